//! Times p3-batch-stark on one workload. benchmarks/peers.py gives the arguments.

#[path = "../../airs.rs"]
mod airs;
#[path = "../../common.rs"]
mod common;

use airs::{Role, Workload, workload};
use common::{flag, number, report};
use p3_batch_stark::{ProverData, StarkInstance, prove_batch, verify_batch};
use p3_blake3::Blake3;
use p3_challenger::{HashChallenger, SerializingChallenger32, SerializingChallenger64};
use p3_commit::ExtensionMmcs;
use p3_dft::{Radix2DFTSmallBatch, Radix2DitParallel};
use p3_field::extension::{BinomialExtensionField, CubicTrinomialExtensionField};
use p3_fri::{FriParameters, TwoAdicFriPcs};
use p3_goldilocks::Goldilocks;
use p3_koala_bear::KoalaBear;
use p3_matrix::Matrix;
use p3_merkle_tree::MerkleTreeMmcs;
use p3_monty_31::dft::RecursiveDft;
use p3_symmetric::{CompressionFunctionFromHasher, SerializingHasher};
use p3_uni_stark::StarkConfig;

type Hasher = HashChallenger<u8, Blake3, 32>;
type Trees<F> =
    MerkleTreeMmcs<F, u8, SerializingHasher<Blake3>, CompressionFunctionFromHasher<Blake3, 2, 32>, 2, 32>;

/// A macro, since the bounds of a generic function would be longer than its body.
macro_rules! measure {
    ($field:ty, $extension:ty, $challenger:ty, $transform:ty) => {{
        let (airs, traces): (Vec<_>, Vec<_>) = workload::<$field>(true).into_iter().unzip();

        let trees = Trees::<$field>::new(
            SerializingHasher::new(Blake3),
            CompressionFunctionFromHasher::new(Blake3),
            0,
        );
        let log_blowup = number("blowup").ilog2() as usize;
        let parameters = FriParameters {
            mmcs: ExtensionMmcs::<$field, $extension, _>::new(trees.clone()),
            log_blowup,
            num_queries: number("queries"),
            query_proof_of_work_bits: number("grinding"),
            commit_proof_of_work_bits: 0,
            batch_proof_of_work_bits: 0,
            max_log_arity: 3,
            log_final_poly_len: 5,
        };
        let scheme = TwoAdicFriPcs::<$field, _, _, _>::new(<$transform>::default(), trees, parameters);
        let config = StarkConfig::<_, $extension, _>::new(scheme, <$challenger>::from_hasher(vec![], Blake3));

        let log_heights: Vec<_> = traces.iter().map(|trace| trace.height().ilog2() as usize).collect();
        let packs = |air: &Workload| matches!(air.role, Role::Cpu | Role::Cells);
        let degrees: Vec<_> = airs.iter().map(|air| usize::from(packs(air)) * number("degree")).collect();
        let prepared = ProverData::from_airs_and_degrees_with_lookup_budgets(
            &config,
            &airs,
            &log_heights,
            &degrees,
            log_blowup,
        )
        .expect("a valid system");
        let (borrowed, public): (Vec<_>, Vec<_>) = traces.iter().map(|trace| (trace, vec![])).unzip();
        let instances = StarkInstance::new_multiple(&airs, &borrowed, &public);
        report(
            || (),
            |()| prove_batch(&config, &instances, &prepared).expect("a proof"),
            |proof| postcard::to_stdvec(proof).expect("its bytes").len(),
            |proof| verify_batch(&config, &airs, &proof, &public, &prepared.common).expect("a valid proof"),
        );
    }};
}

fn main() {
    type Large = CubicTrinomialExtensionField<Goldilocks>;
    type Small = BinomialExtensionField<KoalaBear, 4>;
    type Wide = SerializingChallenger64<Goldilocks, Hasher>;
    type Narrow = SerializingChallenger32<KoalaBear, Hasher>;
    match (flag("field") == "goldilocks", flag("transform").as_str()) {
        (true, "batch") => measure!(Goldilocks, Large, Wide, Radix2DFTSmallBatch<_>),
        (true, _) => measure!(Goldilocks, Large, Wide, Radix2DitParallel<_>),
        (false, "batch") => measure!(KoalaBear, Small, Narrow, Radix2DFTSmallBatch<_>),
        (false, "recursive") => measure!(KoalaBear, Small, Narrow, RecursiveDft<_>),
        (false, _) => measure!(KoalaBear, Small, Narrow, Radix2DitParallel<_>),
    }
}

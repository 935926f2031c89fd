//! Times p3-multi-stark (sumcheck, logUp-GKR and WHIR) on one workload.
//! benchmarks/peers.py gives the arguments.

#[path = "../../airs.rs"]
mod airs;
#[path = "../../common.rs"]
mod common;

use std::cmp::Reverse;

use airs::workload;
use common::{flag, number, report};
use p3_blake3::Blake3;
use p3_challenger::{HashChallenger, SerializingChallenger32, SerializingChallenger64};
use p3_commit::MultilinearPcs;
use p3_dft::Radix2DFTSmallBatch;
use p3_field::extension::{
    BinomialExtensionField, CubicTrinomialExtensionField, QuinticTrinomialExtensionField,
};
use p3_goldilocks::Goldilocks;
use p3_koala_bear::KoalaBear;
use p3_matrix::Matrix;
use p3_merkle_tree::MerkleTreeMmcs;
use p3_multi_stark::config::MultiStarkConfig;
use p3_multi_stark::*;
use p3_sumcheck::layout::{Layout, SuffixProver, Table};
use p3_symmetric::{CompressionFunctionFromHasher, SerializingHasher};
use p3_whir::{FoldingFactor, ProtocolParameters, SecurityAssumption, WhirConfig, WhirProver};

type Hasher = HashChallenger<u8, Blake3, 32>;
type Trees<F> =
    MerkleTreeMmcs<F, u8, SerializingHasher<Blake3>, CompressionFunctionFromHasher<Blake3, 2, 32>, 2, 32>;

const LATER_FOLD: usize = 4;

/// The first round folds `--fold` variables and halves the domain `--shrink` times; later ones halve it once.
fn parameters(variables: usize) -> ProtocolParameters {
    let folding_factor = FoldingFactor::ConstantFromSecondRound(number("fold"), LATER_FOLD);
    let rounds = folding_factor.compute_folding_schedule(variables).expect("a schedule").len() - 1;
    let start = number("blowup").ilog2() as usize;
    let second = (start + number("fold")).saturating_sub(number("shrink")).max(1);
    ProtocolParameters {
        starting_log_inv_rate: start,
        round_log_inv_rates: (0..rounds).map(|round| second + round * (LATER_FOLD - 1)).collect(),
        folding_factor,
        soundness_type: if flag("regime") == "unique" {
            SecurityAssumption::UniqueDecoding
        } else {
            SecurityAssumption::JohnsonBound
        },
        security_level: number("bits"),
        pow_bits: number("grinding"),
    }
}

/// A macro, since the bounds of a generic function would be longer than its body.
macro_rules! measure {
    ($field:ty, $extension:ty, $challenger:ty) => {{
        type Stacking = SuffixProver<$field, $extension>;
        type Scheme =
            WhirProver<$extension, $field, Radix2DFTSmallBatch<$field>, Trees<$field>, $challenger, Stacking>;
        type Committed = <Scheme as MultilinearPcs<$extension, $challenger>>::ProverData;
        type Witness = <Scheme as MultilinearPcs<$extension, $challenger>>::Witness;

        struct Setup(Scheme);
        impl MultiStarkConfig for Setup {
            type Val = $field;
            type Challenge = $extension;
            type Challenger = $challenger;
            type Pcs = Scheme;

            fn pcs(&self) -> &Scheme {
                &self.0
            }
            fn collision_resistance_bits(&self) -> Option<usize> {
                Some(128)
            }
            fn sliced_rounds(&self) -> usize {
                3
            }
            fn min_num_variables(&self) -> usize {
                number("fold")
            }
            fn build_witness(&self, tables: Vec<Table<$field>>) -> Witness {
                Stacking::new_witness(tables, number("fold"))
            }
            fn committed_table<'a>(&self, committed: &'a Committed, index: usize) -> &'a Table<$field> {
                committed.table(index)
            }
        }

        let mut parts = workload::<$field>(false);
        parts.sort_by_key(|(_, trace)| Reverse(trace.height()));
        let cells: usize = parts.iter().map(|(_, trace)| trace.values.len()).sum();
        let variables = cells.next_power_of_two().ilog2() as usize;
        let parts: Vec<_> = parts
            .into_iter()
            .map(|(air, trace)| (air, trace.height().ilog2() as usize, Table::new(trace.transpose())))
            .collect();

        let trees = Trees::<$field>::new(
            SerializingHasher::new(Blake3),
            CompressionFunctionFromHasher::new(Blake3),
            0,
        );
        let whir = WhirConfig::new(variables, parameters(variables)).expect("parameters that fit");
        let config = Setup(WhirProver::new(whir, Radix2DFTSmallBatch::default(), trees));
        let challenger = || <$challenger>::from_hasher(vec![], Blake3);
        let airs: Vec<_> = parts.iter().map(|part| &part.0).collect();
        let (proving_key, key) = setup(&config, &airs, &mut challenger()).expect("a valid system");
        let statement = || {
            let each = parts.iter().map(|(air, log_rows, _)| VerifierInstance::new(air, &key, *log_rows, &[]));
            VerifierInstances::new(each.collect())
        };
        report(
            // It consumes its tables, so they are copied before the clock starts.
            || {
                let each = parts.iter().map(|(air, _, table)| ProverInstance::new(air, table.clone(), &proving_key, &[]));
                ProverInstances::new(each.collect())
            },
            |tables| {
                prove_with_backend::<_, _, GenericBackend>(&config, tables, 0, &mut challenger()).expect("a proof")
            },
            |proof| postcard::to_stdvec(proof).expect("its bytes").len(),
            |proof| {
                verify(&config, statement(), &proof, 0, &mut challenger()).expect("a valid proof");
            },
        );
    }};
}

fn main() {
    type Narrow = SerializingChallenger32<KoalaBear, Hasher>;
    match number("extension") {
        3 => measure!(Goldilocks, CubicTrinomialExtensionField<Goldilocks>, SerializingChallenger64<Goldilocks, Hasher>),
        4 => measure!(KoalaBear, BinomialExtensionField<KoalaBear, 4>, Narrow),
        _ => measure!(KoalaBear, QuinticTrinomialExtensionField<KoalaBear>, Narrow),
    }
}

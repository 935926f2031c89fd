//! Times Stwo on `ctl` or `range`. benchmarks/peers.py gives the arguments.

mod airs;
#[path = "../../common.rs"]
mod common;

use airs::{Challenges, Column, Role, Workload};
use common::{flag, number, read_tables, report};
use num_traits::Zero;
use rayon::prelude::*;
use stwo::core::air::Component;
use stwo::core::channel::{Blake2sChannel, Channel};
use stwo::core::fields::m31::M31;
use stwo::core::fields::qm31::QM31;
use stwo::core::fri::FriConfig;
use stwo::core::pcs::{CommitmentSchemeVerifier, PcsConfig};
use stwo::core::poly::circle::CanonicCoset;
use stwo::core::utils::{MaybeOwned, bit_reverse_coset_to_circle_domain_order};
use stwo::core::vcs_lifted::blake2_merkle::Blake2sMerkleChannel;
use stwo::prover::backend::simd::SimdBackend;
use stwo::prover::backend::simd::column::BaseColumn;
use stwo::prover::mempool::BaseColumnPool;
use stwo::prover::poly::circle::PolyOps;
use stwo::prover::{CommitmentSchemeProver, CommitmentTreeProver, ComponentProver};
use stwo_constraint_framework::{FrameworkComponent, TraceLocationAllocator};

type Components = Vec<FrameworkComponent<Workload>>;

fn column(cells: impl Iterator<Item = M31>) -> Column {
    let mut cells = Vec::from_iter(cells);
    bit_reverse_coset_to_circle_domain_order(&mut cells);
    let domain = CanonicCoset::new(cells.len().ilog2()).circle_domain();
    Column::new(domain, BaseColumn::from_cpu(&cells))
}

struct Statement {
    roles: Vec<Role>,
    log_rows: Vec<u32>,
    config: PcsConfig,
}

impl Statement {
    fn channel(&self) -> Blake2sChannel {
        let mut channel = Blake2sChannel::default();
        self.config.mix_into(&mut channel);
        channel.mix_u32s(&self.log_rows);
        channel
    }

    fn airs(&self, channel: &mut Blake2sChannel) -> Vec<Workload> {
        let challenges = Challenges::draw(channel);
        let tables = self.roles.iter().zip(&self.log_rows);
        tables.map(|(&role, &log_rows)| Workload { role, log_rows, challenges: challenges.clone() }).collect()
    }
}

fn components(airs: Vec<Workload>, totals: &[QM31]) -> Components {
    let mut allocator = TraceLocationAllocator::default();
    airs.into_iter()
        .zip(totals)
        .map(|(air, &total)| FrameworkComponent::new(&mut allocator, air, total))
        .collect()
}

fn main() {
    let mut traces: Vec<Vec<Column>> = read_tables(M31::from, |width, cells| {
        (0..width).map(|first| column(cells[first..].iter().step_by(width).copied())).collect()
    });
    let log_rows: Vec<u32> = traces.iter().map(|trace| trace[0].domain.log_size()).collect();
    let (roles, fixed) = if flag("workload") == "ctl" {
        let marker = (0..1 << log_rows[0]).map(|row| M31::from(u32::from(row == 0)));
        (vec![Role::Cpu, Role::Unit(0), Role::Unit(1)], column(marker))
    } else {
        (vec![Role::Cells(traces[0].len()), Role::Range], traces[1].remove(0))
    };
    let log_blowup = number("blowup").ilog2();
    let fri_config = FriConfig::new(5, log_blowup, number("queries"), 4);
    let config = PcsConfig { fri_config, pow_bits: number("grinding") as u32, lifting_log_size: None };
    let largest = CanonicCoset::new(log_rows.iter().max().expect("a table") + log_blowup);
    let statement = Statement { roles, log_rows, config };

    // What depends on the heights alone is made once, outside the timing.
    let (twiddles, pool) = (SimdBackend::precompute_twiddles(largest.half_coset()), BaseColumnPool::new());
    let polynomials = vec![fixed.clone().interpolate_with_twiddles(&twiddles)];
    let fixed_tree = CommitmentTreeProver::<SimdBackend, Blake2sMerkleChannel>::new(
        polynomials,
        log_blowup,
        &twiddles,
        true,
        None,
        &pool,
    );
    let blank = components(statement.airs(&mut statement.channel()), &[QM31::zero(); 3]);
    let sizes: Vec<Vec<u32>> = (0..3)
        .map(|tree| blank.iter().flat_map(|part| part.trace_log_degree_bounds()[tree].clone()).collect())
        .collect();

    let prove = || {
        let mut channel = statement.channel();
        let mut scheme = CommitmentSchemeProver::<SimdBackend, Blake2sMerkleChannel>::with_memory_pool(
            config, &twiddles, &pool,
        );
        scheme.store_polynomials_coefficients = true;
        scheme.commit_tree(MaybeOwned::Borrowed(&fixed_tree), &mut channel);
        let mut round = scheme.tree_builder();
        round.extend_evals(traces.par_iter().flatten().cloned().collect());
        round.commit(&mut channel);

        let airs = statement.airs(&mut channel);
        let (helpers, totals): (Vec<_>, Vec<_>) =
            airs.par_iter().zip(&traces).map(|(air, trace)| air.logup(trace, &fixed)).unzip();
        channel.mix_felts(&totals);
        let mut round = scheme.tree_builder();
        round.extend_evals(helpers.into_iter().flatten().collect());
        round.commit(&mut channel);

        let parts = components(airs, &totals);
        let provers: Vec<&dyn ComponentProver<SimdBackend>> = parts.iter().map(|part| part as _).collect();
        (stwo::prover::prove(&provers, &mut channel, scheme).expect("a proof"), totals)
    };
    report(
        || (),
        |()| prove(),
        |proof| bincode::serialize(proof).expect("its bytes").len(),
        |(proof, totals)| {
            assert!(totals.iter().sum::<QM31>().is_zero(), "the totals do not cancel");
            let (mut channel, mut scheme) =
                (statement.channel(), CommitmentSchemeVerifier::<Blake2sMerkleChannel>::new(config));
            scheme.commit(fixed_tree.commitment.root(), &sizes[0], &mut channel);
            scheme.commit(proof.commitments[1], &sizes[1], &mut channel);
            let parts = components(statement.airs(&mut channel), &totals);
            channel.mix_felts(&totals);
            scheme.commit(proof.commitments[2], &sizes[2], &mut channel);
            let checked: Vec<&dyn Component> = parts.iter().map(|part| part as _).collect();
            stwo::core::verifier::verify(&checked, &mut channel, &mut scheme, proof).expect("a valid proof");
        },
    );
}

//! The constraints of `ctl` and `range` in benchmarks/workloads.py, and their logUp columns.

use num_traits::One;
use rayon::prelude::*;
use stwo::core::channel::Blake2sChannel;
use stwo::core::fields::m31::M31;
use stwo::core::fields::qm31::QM31;
use stwo::prover::backend::simd::SimdBackend;
use stwo::prover::backend::simd::qm31::PackedQM31;
use stwo::prover::poly::BitReversedOrder;
use stwo::prover::poly::circle::CircleEvaluation;
use stwo_constraint_framework::preprocessed_columns::PreProcessedColumnId;
use stwo_constraint_framework::{
    EvalAtRow, FrameworkEval, LogupTraceGenerator, ORIGINAL_TRACE_IDX, Relation, RelationEntry, relation,
};

pub type Column = CircleEvaluation<SimdBackend, M31, BitReversedOrder>;

relation!(Operation, 3);
relation!(Cell, 1);

/// One relation for sums, one for products, and one for the range.
#[derive(Clone)]
pub struct Challenges([Operation; 2], Cell);

impl Challenges {
    pub fn draw(channel: &mut Blake2sChannel) -> Self {
        Self([Operation::draw(channel), Operation::draw(channel)], Cell::draw(channel))
    }
}

#[derive(Clone, Copy)]
pub enum Role {
    Cpu,
    /// 0 adds and 1 multiplies.
    Unit(usize),
    /// With this many columns.
    Cells(usize),
    Range,
}

pub struct Workload {
    pub role: Role,
    pub log_rows: u32,
    pub challenges: Challenges,
}

/// The one fixed column: for the CPU it marks the first row, and for the range it counts.
fn fixed<E: EvalAtRow>(air: &mut E) -> E::F {
    air.get_preprocessed_column(PreProcessedColumnId { id: "fixed".into() })
}

fn cpu<E: EvalAtRow>(air: &mut E, units: &[Operation; 2]) {
    // Stwo's logUp looks one row back. Looking back here too saves an opening point.
    let is_first = fixed(air);
    let (mut earlier, mut now) = (vec![], vec![]);
    for column in 0..16 {
        if column == 0 || (5..15).contains(&column) {
            let [before, cell] = air.next_interaction_mask(ORIGINAL_TRACE_IDX, [-1, 0]);
            earlier.push(before);
            now.push(cell);
        } else {
            now.push(air.next_trace_mask());
        }
    }
    let is_later = E::F::one() - is_first.clone();
    air.add_constraint(is_first * now[0].clone());
    earlier[0] += E::F::one();
    for (expected, cell) in earlier.into_iter().zip(now[..1].iter().chain(&now[6..])) {
        air.add_constraint(is_later.clone() * (cell.clone() - expected));
    }
    air.add_constraint(now[1].clone() * now[2].clone());
    for (unit, filter) in units.iter().zip(&now[1..3]) {
        air.add_constraint(filter.clone() * (filter.clone() - E::F::one()));
        air.add_to_relation(RelationEntry::new(unit, filter.clone().into(), &now[3..6]));
    }
}

impl FrameworkEval for Workload {
    fn log_size(&self) -> u32 {
        self.log_rows
    }

    fn max_constraint_log_degree_bound(&self) -> u32 {
        1 + self.log_rows
    }

    fn evaluate<E: EvalAtRow>(&self, mut air: E) -> E {
        let Challenges(units, range) = &self.challenges;
        match self.role {
            Role::Cpu => cpu(&mut air, units),
            Role::Unit(unit) => {
                let row = [(); 3].map(|()| air.next_trace_mask());
                let (x, y) = (row[0].clone(), row[1].clone());
                air.add_constraint(row[2].clone() - if unit == 0 { x + y } else { x * y });
                air.add_to_relation(RelationEntry::new(&units[unit], -E::EF::one(), &row));
            }
            Role::Cells(width) => {
                for _ in 0..width {
                    let cell = [air.next_trace_mask()];
                    air.add_to_relation(RelationEntry::new(range, E::EF::one(), &cell));
                }
            }
            Role::Range => {
                let cell = [fixed(&mut air)];
                let times = -air.next_trace_mask();
                air.add_to_relation(RelationEntry::new(range, times.into(), &cell));
            }
        }
        air.finalize_logup_in_pairs();
        air
    }
}

impl Workload {
    /// The fractions of `evaluate`, two to a column, and their total.
    pub fn logup(&self, trace: &[Column], fixed: &Column) -> (Vec<Column>, QM31) {
        let Challenges(units, range) = &self.challenges;
        let mut columns = LogupTraceGenerator::new(self.log_rows);
        let vectors = (0..trace[0].data.len()).into_par_iter();
        let of_operation = |unit: usize, first: usize, at: usize| -> PackedQM31 {
            units[unit].combine(&[first, first + 1, first + 2].map(|column| trace[column].data[at]))
        };
        let of_cell = |column: &Column, at: usize| -> PackedQM31 { range.combine(&[column.data[at]]) };
        match self.role {
            Role::Cpu => columns.col_from_par_iter(vectors.map(|at| {
                let [sum, product] = [0, 1].map(|unit| of_operation(unit, 3, at));
                (product * trace[1].data[at] + sum * trace[2].data[at], sum * product)
            })),
            Role::Unit(unit) => {
                columns.col_from_par_iter(vectors.map(|at| (-PackedQM31::one(), of_operation(unit, 0, at))));
            }
            Role::Cells(_) => {
                for pair in trace.chunks(2) {
                    columns.col_from_par_iter(vectors.clone().map(|at| {
                        let (left, right) = (of_cell(&pair[0], at), of_cell(&pair[1], at));
                        (left + right, left * right)
                    }));
                }
            }
            Role::Range => {
                columns.col_from_par_iter(
                    vectors.map(|at| (PackedQM31::from(-trace[0].data[at]), of_cell(fixed, at))),
                );
            }
        }
        columns.finalize_last()
    }
}

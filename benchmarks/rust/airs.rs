//! The constraints of benchmarks/workloads.py, for both of Plonky3's provers.
//! Multiplicities are a table's last column.

use p3_air::{Air, AirBuilder, BaseAir, WindowAccess};
use p3_field::{PrimeCharacteristicRing, PrimeField64};
use p3_keccak_air::{KeccakAir, KeccakCols};
use p3_lookup::{Count, InteractionBuilder, LookupBus, PermutationCheckBus};
use p3_matrix::Matrix;
use p3_matrix::dense::RowMajorMatrix;

use crate::common::{flag, number, read_tables};

#[derive(Clone, Copy, PartialEq)]
pub enum Role {
    Cpu,
    Unit { multiplies: bool },
    Cells,
    Range,
    Cubes { offers: bool },
    Keccak,
}

#[derive(Clone)]
pub struct Workload {
    pub role: Role,
    pub width: usize,
    /// Whether this is for FRI, where fractions share a column only within a bus.
    pub packs: bool,
}

/// Each table with its trace. Plonky3 lays Keccak out in its own way, so it makes that trace itself.
pub fn workload<F: PrimeField64>(packs: bool) -> Vec<(Workload, RowMajorMatrix<F>)> {
    let traces = match flag("workload").as_str() {
        "keccak" => vec![KeccakAir {}.generate_random_trace_rows(number("permutations"), 0)],
        _ => read_tables(F::from_u32, |width, cells| RowMajorMatrix::new(cells, width)),
    };
    let describe = |(index, trace): (usize, RowMajorMatrix<F>)| {
        (Workload { role: Role::of(&flag("workload"), index), width: trace.width(), packs }, trace)
    };
    traces.into_iter().enumerate().map(describe).collect()
}

impl Role {
    pub fn of(workload: &str, table: usize) -> Self {
        match (workload, table) {
            ("ctl", 0) => Self::Cpu,
            ("ctl", _) => Self::Unit { multiplies: table == 2 },
            ("range", 0) => Self::Cells,
            ("range", _) => Self::Range,
            ("many", _) => Self::Cubes { offers: table == 0 },
            _ => Self::Keccak,
        }
    }
}

impl<F> BaseAir<F> for Workload {
    fn width(&self) -> usize {
        self.width
    }

    fn main_next_row_columns(&self) -> Vec<usize> {
        let looks_ahead = matches!(self.role, Role::Cpu | Role::Range | Role::Keccak);
        // Sumcheck pays for each column that is named here. FRI opens all of them or none.
        let is_read = |column: usize| match self.role {
            Role::Keccak => column < std::mem::offset_of!(KeccakCols<u8>, c),
            _ => column == 0 || column >= 6,
        };
        (0..self.width).filter(|&column| looks_ahead && (self.packs || is_read(column))).collect()
    }
}

impl<B: InteractionBuilder> Air<B> for Workload {
    fn eval(&self, air: &mut B) {
        // Where fractions are packed, sums and products take one bus, with a tag.
        let lookups = LookupBus::new("lookups");
        let units = |multiplies: bool| {
            PermutationCheckBus::new(if multiplies && !self.packs { "products" } else { "units" })
        };
        let operation = |multiplies: bool, cells: &[B::Var]| {
            let tagged: [B::Expr; 4] = [B::Expr::from_bool(multiplies), cells[0].into(), cells[1].into(), cells[2].into()];
            tagged.into_iter().skip(usize::from(!self.packs))
        };
        let window = air.main();
        let now = window.current_slice();
        if matches!(self.role, Role::Cpu | Role::Range) {
            air.when_first_row().assert_zero(now[0]);
            air.when_transition().assert_one(window.next_slice()[0] - now[0]);
        }
        match self.role {
            Role::Cpu => {
                for (&newer, &older) in now[5..].iter().zip(&window.next_slice()[6..]) {
                    air.when_transition().assert_eq(newer, older);
                }
                air.assert_zero(now[1] * now[2]);
                for (multiplies, filter) in [(false, now[1]), (true, now[2])] {
                    air.assert_bool(filter);
                    units(multiplies).send(air, operation(multiplies, &now[3..]), Count::bounded(filter.into(), 1));
                }
            }
            Role::Unit { multiplies } => {
                air.assert_eq(now[2], if multiplies { now[0] * now[1] } else { now[0] + now[1] });
                units(multiplies).receive(air, operation(multiplies, now), 1);
            }
            Role::Cells => {
                for &cell in now {
                    lookups.lookup_key(air, [cell], 1);
                }
            }
            Role::Range => lookups.table_entry(air, [now[0]], now[1]),
            Role::Cubes { offers } => {
                for at in (0..self.width - 2).step_by(3) {
                    air.assert_eq(now[at + 2], now[at] * now[at + 1] * now[at + 1]);
                }
                if offers {
                    lookups.table_entry(air, [now[0], now[1], now[2]], now[self.width - 1]);
                } else {
                    lookups.lookup_key(air, [now[0], now[1], now[2]], 1);
                }
            }
            Role::Keccak => KeccakAir {}.eval(air),
        }
    }
}

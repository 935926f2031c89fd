//! The constraints of benchmarks/workloads.py. Multiplicities are a table's last column.

use p3_air::{Air, AirBuilder, BaseAir, PermutationAirBuilder, WindowAccess};
use p3_field::{Field, PrimeCharacteristicRing};
use p3_keccak_air::KeccakAir;
use p3_lookup::{Count, InteractionBuilder, LookupBus, PermutationCheckBus};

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

impl<F: Field> BaseAir<F> for Workload {
    fn width(&self) -> usize {
        self.width
    }

    fn main_next_row_columns(&self) -> Vec<usize> {
        let looks_ahead = matches!(self.role, Role::Cpu | Role::Range | Role::Keccak);
        (0..self.width).filter(|_| looks_ahead).collect()
    }
}

impl<B: PermutationAirBuilder + InteractionBuilder> Air<B> for Workload {
    fn eval(&self, air: &mut B) {
        // Fractions share a column only within a bus, so sums and products take one, with a tag.
        let (units, lookups) = (PermutationCheckBus::new("units"), LookupBus::new("lookups"));
        let operation = |multiplies: bool, cells: &[B::Var]| -> [B::Expr; 4] {
            [B::Expr::from_bool(multiplies), cells[0].into(), cells[1].into(), cells[2].into()]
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
                    units.send(air, operation(multiplies, &now[3..]), Count::bounded(filter.into(), 1));
                }
            }
            Role::Unit { multiplies } => {
                air.assert_eq(now[2], if multiplies { now[0] * now[1] } else { now[0] + now[1] });
                units.receive(air, operation(multiplies, now), 1);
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

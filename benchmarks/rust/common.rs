//! What the peers share: their arguments, the tables that Python wrote, and the timing.

use std::fs::File;
use std::io::{BufReader, Read};
use std::time::Instant;

#[global_allocator]
static ALLOCATOR: tikv_jemallocator::Jemalloc = tikv_jemallocator::Jemalloc;

/// The value that follows `--name` on the command line.
pub fn flag(name: &str) -> String {
    let mut rest = std::env::args().skip_while(|word| word.strip_prefix("--") != Some(name));
    rest.nth(1).unwrap_or_else(|| panic!("--{name} is missing"))
}

pub fn number(name: &str) -> usize {
    flag(name).parse().expect("a number")
}

/// Hands each table of `--tables` to `take`, as its width and its cells row by row.
///
/// The file is little-endian 32-bit words: the number of tables, then for each its rows, its width
/// and its cells.
pub fn read_tables<Cell, Table>(
    convert: impl Fn(u32) -> Cell,
    take: impl Fn(usize, Vec<Cell>) -> Table,
) -> Vec<Table> {
    let mut file = BufReader::new(File::open(flag("tables")).expect("the file of tables"));
    let mut word = || {
        let mut bytes = [0; 4];
        file.read_exact(&mut bytes).expect("a whole file");
        u32::from_le_bytes(bytes)
    };
    let mut tables = vec![];
    for _ in 0..word() {
        let (rows, width) = (word() as usize, word() as usize);
        tables.push(take(width, (0..rows * width).map(|_| convert(word())).collect()));
    }
    tables
}

/// Proves and verifies `--runs` times, and prints the best figures as JSON. `prepare` is not timed.
pub fn report<Input, Proof>(
    prepare: impl Fn() -> Input,
    prove: impl Fn(Input) -> Proof,
    size: impl Fn(&Proof) -> usize,
    verify: impl Fn(Proof),
) {
    let (mut times, mut verifying, mut bytes) = (vec![], f64::INFINITY, 0);
    for _ in 0..number("runs") {
        let input = prepare();
        let clock = Instant::now();
        let proof = prove(input);
        times.push(clock.elapsed().as_secs_f64());
        bytes = size(&proof);
        let clock = Instant::now();
        verify(proof);
        verifying = verifying.min(clock.elapsed().as_secs_f64());
    }
    let status = std::fs::read_to_string("/proc/self/status").unwrap_or_default();
    let line = status.lines().find(|line| line.starts_with("VmHWM:")).unwrap_or("");
    let kilobytes: f64 = line.trim_matches(|c: char| !c.is_ascii_digit()).parse().unwrap_or(0.0);
    let peak = kilobytes / 1024.0;
    let (first, proving) = (times[0], times.iter().copied().fold(f64::INFINITY, f64::min));
    print!(r#"{{"prove_s": {proving}, "first_s": {first}, "#);
    println!(r#""verify_s": {verifying}, "bytes": {bytes}, "peak_mb": {peak}}}"#);
}

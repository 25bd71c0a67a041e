//! Runs the cells, and works only on those whose inputs have changed. On most clocks nearly all
//! rest, so that is faster than Verilator, which works out every one.

use super::cells::{Cells, LOW, Net, Ram, Table};
use std::{collections::BTreeMap, ops::Range};

const CELLS_A_ROW: usize = u64::BITS as usize;

enum Cell {
    Table(Table),
    Ram(Box<Ram>),
}

/// The cells that have one clock.
struct Domain {
    clock: Net,
    was_high: bool,
    rows: Range<usize>,
}

/// The cells stand in rows of up to 64, so that one number marks those of a row that are due.
pub(super) struct Fabric {
    levels: Vec<bool>,
    /// The first rows have the logic, each table after those that drive it. The domains follow.
    rows: Vec<Vec<Cell>>,
    logic_rows: usize,
    domains: Vec<Domain>,
    /// For each row, the cells whose inputs have changed.
    due: Vec<u64>,
    /// For each net, the rows that it leads to and the cells in them.
    fanouts: Vec<Vec<(usize, u64)>>,
    /// What the cells made of an edge. All of them must see the levels from before it.
    changes: Vec<(Net, bool)>,
}

/// Each table after those that drive its inputs. Place and route has refused any loop.
fn in_order_of_flow(tables: &[Table], net_count: usize) -> Vec<Cell> {
    fn add(net: Net, waiting: &mut [Option<Table>], ordered: &mut Vec<Cell>) {
        if let Some(table) = waiting[net].take() {
            table.inputs.iter().for_each(|&input| add(input, waiting, ordered));
            ordered.push(Cell::Table(table));
        }
    }
    let (mut waiting, mut ordered) = (vec![None; net_count], Vec::new());
    tables.iter().for_each(|&table| waiting[table.output] = Some(table));
    (0..net_count).for_each(|net| add(net, &mut waiting, &mut ordered));
    ordered
}

/// Takes the lowest mark away, and gives its place.
fn take_next(marks: &mut u64) -> Option<usize> {
    let place = marks.trailing_zeros() as usize;
    *marks &= marks.checked_sub(1)?;
    Some(place)
}

impl Fabric {
    /// At power-up.
    pub fn new(cells: Cells) -> Self {
        let mut fabric = Self {
            levels: vec![false; cells.net_count()],
            rows: Vec::new(),
            logic_rows: 0,
            domains: Vec::new(),
            due: Vec::new(),
            fanouts: vec![Vec::new(); cells.net_count()],
            changes: Vec::new(),
        };
        fabric.logic_rows = fabric.add_rows(in_order_of_flow(&cells.logic, cells.net_count())).end;
        let mut by_clock = BTreeMap::<_, Vec<_>>::new();
        for (clock, table) in cells.flip_flops {
            by_clock.entry(clock).or_default().push(Cell::Table(table));
        }
        for (clock, ram) in cells.rams {
            by_clock.entry(clock).or_default().push(Cell::Ram(ram.into()));
        }
        for (clock, cells) in by_clock {
            let rows = fabric.add_rows(cells);
            // A clock that is high from the start has not risen.
            fabric.domains.push(Domain { clock, was_high: true, rows });
        }
        fabric.settle();
        fabric
    }

    fn add_rows(&mut self, cells: Vec<Cell>) -> Range<usize> {
        let first_row = self.rows.len();
        self.rows.resize_with(first_row + cells.len().div_ceil(CELLS_A_ROW), Vec::new);
        self.due.resize(self.rows.len(), 0);
        for (index, cell) in cells.into_iter().enumerate() {
            let (row, mark) = (first_row + index / CELLS_A_ROW, 1 << (index % CELLS_A_ROW));
            let inputs = match &cell {
                Cell::Table(table) => table.inputs.to_vec(),
                Cell::Ram(ram) => ram.inputs(),
            };
            for net in inputs.into_iter().filter(|&net| net != LOW) {
                match self.fanouts[net].last_mut().filter(|(last_row, _)| *last_row == row) {
                    Some((_, marks)) => *marks |= mark,
                    None => self.fanouts[net].push((row, mark)),
                }
            }
            self.due[row] |= mark;
            self.rows[row].push(cell);
        }
        first_row..self.rows.len()
    }

    pub fn level(&self, net: Net) -> bool {
        self.levels[net]
    }

    /// The other nets follow in [`Self::settle`].
    pub fn set(&mut self, net: Net, level: bool) {
        if std::mem::replace(&mut self.levels[net], level) != level {
            self.fanouts[net].iter().for_each(|&(row, marks)| self.due[row] |= marks);
        }
    }

    /// Runs until nothing changes. A divided clock rises after the flip-flop that makes it.
    pub fn settle(&mut self) {
        loop {
            let mut row = 0;
            while let Some(rows) = self.due[row..self.logic_rows].iter().position(|&due| due != 0) {
                row += rows;
                while let Some(place) = take_next(&mut self.due[row]) {
                    if let Cell::Table(table) = &self.rows[row][place] {
                        self.set(table.output, table.value(&self.levels));
                    }
                }
            }
            self.take_edges();
            if self.changes.is_empty() {
                return;
            }
            while let Some((net, level)) = self.changes.pop() {
                self.set(net, level);
            }
        }
    }

    fn take_edges(&mut self) {
        let Self { levels, domains, due, changes, .. } = self;
        for Domain { clock, was_high, rows } in domains {
            if std::mem::replace(was_high, levels[*clock]) || !levels[*clock] {
                continue;
            }
            for row in rows.clone() {
                let mut marks = std::mem::take(&mut due[row]);
                while let Some(place) = take_next(&mut marks) {
                    match &mut self.rows[row][place] {
                        Cell::Table(table) => changes.push((table.output, table.value(levels))),
                        // The next edge may read the word that this one wrote.
                        Cell::Ram(ram) => {
                            due[row] |= u64::from(ram.clock(levels, changes)) << place
                        }
                    }
                }
            }
        }
    }
}

//! A model of several tags that talk at once: the slopes in each cell are the sum of what each tag
//! adds, and that depends only on a few of its own symbols. What it adds is learnt from the signal,
//! so uneven edges, ringing and clipping need no constants.

use crate::least_squares::NormalEquations;

/// The most slopes in a cell. A shorter cell ends in zeros.
pub const MOST_CELL_SLOPES: usize = 8;
/// A tag's symbols that bear on a cell: the one before, its own, and the next.
pub const CONTEXT_SYMBOLS: usize = 3;
const CONTEXTS: usize = 1 << CONTEXT_SYMBOLS;

/// The slopes in one bit time.
pub type Cell = [f32; MOST_CELL_SLOPES];
/// What a tag adds to a cell, for each context. The latest symbol is bit 0 of the index.
pub type Shapes = Vec<Cell>;
/// For each cell, how much better a 1 fits than a 0, in squared slopes.
pub type Symbols = Vec<f32>;

fn add(sum: &mut Cell, cell: &Cell, weight: f32) {
    sum.iter_mut().zip(cell).for_each(|(sum, slope)| *sum += weight * slope);
}

/// The scalar product.
pub fn dot(one: &Cell, other: &Cell) -> f32 {
    one.iter().zip(other).map(|(one, other)| one * other).sum()
}

/// The mean of the cells' squared slopes, summed over a cell.
pub fn mean_energy(cells: &[Cell]) -> f32 {
    cells.iter().map(|cell| dot(cell, cell)).sum::<f32>() / cells.len().max(1) as f32
}

/// The shapes that fit the symbols best, with `context_symbols` of each tag, and what they leave
/// of the cells. The cells at the ends, whose contexts are cut, are left out. For tags that move,
/// each shape may also change with so many powers of the time.
pub fn fit(
    cells: &[Cell],
    tags: &[Symbols],
    context_symbols: usize,
    powers: usize,
) -> (Vec<Shapes>, Vec<Cell>) {
    let contexts = 1 << context_symbols;
    let mut rest = cells[context_symbols - 2..cells.len() - 1].to_vec();
    let (count, steady) = (rest.len() as f64, tags.len() * contexts);
    // The shapes of all tags are numbered through, and then their changes. A cell is the sum of these.
    let terms_of = |cell: usize, row: &mut Vec<(usize, f64)>| {
        let context = |symbols: &Symbols| {
            let symbols = &symbols[cell..cell + context_symbols];
            symbols.iter().fold(0, |bits, &symbol| bits << 1 | usize::from(symbol > 0.0))
        };
        let time = 2.0 * cell as f64 / count - 1.0;
        row.clear();
        row.extend(
            tags.iter().enumerate().map(|(tag, symbols)| (tag * contexts + context(symbols), 1.0)),
        );
        for (index, symbols) in tags.iter().cycle().take(powers * tags.len()).enumerate() {
            let power = 1 + index / tags.len();
            row.push((
                steady + index * CONTEXTS + context(symbols) % CONTEXTS,
                time.powi(power as i32),
            ));
        }
    };
    let (mut equations, mut row) =
        (NormalEquations::new(steady + powers * tags.len() * CONTEXTS), Vec::new());
    for (index, cell) in rest.iter().enumerate() {
        terms_of(index, &mut row);
        equations.add_row(&row, cell.map(f64::from));
    }
    let shapes: Vec<Cell> =
        equations.solve().iter().map(|shape| shape.map(|slope| slope as f32)).collect();
    for (index, cell) in rest.iter_mut().enumerate() {
        terms_of(index, &mut row);
        row.iter().for_each(|&(shape, weight)| add(cell, &shapes[shape], -weight as f32));
    }
    (shapes[..steady].chunks(contexts).map(Vec::from).collect(), rest)
}

/// The likeliest symbols of all the tags together, and how clear each is: the Viterbi algorithm,
/// run forwards and backwards. A branch holds every tag's context.
pub fn detect(cells: &[Cell], tags: &[Shapes]) -> Vec<Symbols> {
    let branches = CONTEXTS.pow(tags.len() as u32);
    let context = |branch: usize, tag: usize| branch >> (CONTEXT_SYMBOLS * tag) & (CONTEXTS - 1);
    let expect = |branch| {
        let mut sum = Cell::default();
        tags.iter()
            .enumerate()
            .for_each(|(tag, shapes)| add(&mut sum, &shapes[context(branch, tag)], 1.0));
        (sum, dot(&sum, &sum))
    };
    let expected: Vec<_> = (0..branches).map(expect).collect();
    // The squared error, less the cell's own energy, which all branches share.
    let errors_of =
        |cell| expected.iter().map(|(sum, energy)| energy - 2.0 * dot(cell, sum)).collect();
    let errors: Vec<Vec<f32>> = cells.iter().map(errors_of).collect();
    // A state is a branch less each tag's oldest symbol.
    let state_mask: usize =
        (0..tags.len()).map(|tag| (CONTEXTS / 2 - 1) << (CONTEXT_SYMBOLS * tag)).sum();
    let before = |branch: usize| branch >> 1 & state_mask;
    let after = |branch: usize| branch & state_mask;

    let mut forward = vec![vec![0.0; branches]];
    for (index, errors) in errors.iter().enumerate() {
        forward.push(step(&forward[index], errors, before, after));
    }
    let mut symbols = vec![vec![0.0; cells.len()]; tags.len()];
    let mut backward = vec![0.0; branches];
    for (index, errors) in errors.iter().enumerate().rev() {
        let mut least = vec![[f32::MAX; 2]; tags.len()];
        for (branch, error) in errors.iter().enumerate() {
            let total = forward[index][before(branch)] + error + backward[after(branch)];
            for (tag, least) in least.iter_mut().enumerate() {
                let own_symbol = context(branch, tag) >> 1 & 1;
                least[own_symbol] = least[own_symbol].min(total);
            }
        }
        symbols
            .iter_mut()
            .zip(least)
            .for_each(|(symbols, [zero, one])| symbols[index] = zero - one);
        backward = step(&backward, errors, after, before);
    }
    symbols
}

/// The least error of a path to each state, one cell on. The best is 0, to keep the sums precise.
fn step(
    totals: &[f32],
    errors: &[f32],
    from: impl Fn(usize) -> usize,
    to: impl Fn(usize) -> usize,
) -> Vec<f32> {
    let mut next = vec![f32::INFINITY; totals.len()];
    for (branch, error) in errors.iter().enumerate() {
        next[to(branch)] = next[to(branch)].min(totals[from(branch)] + error);
    }
    let best = next.iter().copied().fold(f32::INFINITY, f32::min);
    next.iter_mut().for_each(|total| *total -= best);
    next
}

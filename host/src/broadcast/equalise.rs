//! A better decision from the slopes around each edge, for front ends that smear edges unevenly.

/// The slopes up to a step before and after the edge.
const TAPS: usize = 5;
const MIDDLE: usize = TAPS / 2;
const TRAINING_ROUNDS: usize = 3;
const SOLVER_SWEEPS: usize = 30;

/// One decision a cell, at slope `edge` of its four: the weighted sum of the neighbouring slopes
/// that comes nearest, in least squares, to the signs that it gives.
pub(super) fn equalised(slopes: &[i16], edge: usize) -> Vec<f64> {
    let slope = |index: usize| slopes.get(index).map_or(0.0, |&slope| f64::from(slope) + 0.5);
    let around =
        |middle: usize| std::array::from_fn(|tap| slope((middle + tap).wrapping_sub(MIDDLE)));
    let cells: Vec<[f64; TAPS]> = (edge..slopes.len()).step_by(4).map(around).collect();
    let products: [[f64; TAPS]; TAPS] = std::array::from_fn(|row| {
        std::array::from_fn(|column| cells.iter().map(|cell| cell[row] * cell[column]).sum())
    });
    let level =
        cells.iter().map(|cell| cell[MIDDLE].abs()).sum::<f64>() / cells.len().max(1) as f64;

    let dot = |one: &[f64; TAPS], other: &[f64; TAPS]| {
        one.iter().zip(other).map(|(one, other)| one * other).sum::<f64>()
    };
    let mut weights = std::array::from_fn(|tap| f64::from(tap == MIDDLE));
    for _ in 0..TRAINING_ROUNDS {
        let targets: [f64; TAPS] = std::array::from_fn(|tap| {
            cells.iter().map(|cell| cell[tap] * level * dot(cell, &weights).signum()).sum()
        });
        // Gauss-Seidel, which cannot diverge on normal equations.
        for tap in (0..TAPS).cycle().take(TAPS * SOLVER_SWEEPS) {
            weights[tap] +=
                (targets[tap] - dot(&products[tap], &weights)) / products[tap][tap].max(1.0);
        }
    }
    cells.iter().map(|cell| dot(cell, &weights)).collect()
}

//! Distances counted in narrow cells, so that a fit costs the same for any number of claims.
//!
//! The likelihood is that of the counts. A rounded distance then stands for all that round to it, and a
//! distance of 0, where a gamma density vanishes, needs no special rule.

/// The steps to which distances may have been rounded, in kilometres. None is taken as finer than the last.
const RESOLUTIONS: [f64; 8] = [1.0, 0.5, 0.25, 0.2, 0.1, 0.05, 0.01, 0.001];
/// A cell is this share of its distance wide, unless the rounding makes it wider.
pub const RELATIVE_WIDTH: f64 = 0.04;
/// The first cell is integrated from this share of its upper edge.
const FIRST_CELL_START: f64 = 1e-7;

/// A point of a cell's quadrature.
#[derive(Debug, Clone, Copy)]
pub struct Node {
    pub km: f64,
    pub log_km: f64,
    pub log_weight: f64,
}

#[derive(Debug, Clone)]
pub struct Cell {
    pub low: f64,
    pub high: f64,
    pub count: f64,
    pub nodes: Vec<Node>,
}

#[derive(Debug, Clone)]
pub struct Cells {
    /// Those that hold a claim, in rising order.
    pub cells: Vec<Cell>,
    pub claims: f64,
    pub resolution: f64,
}

impl Cells {
    /// The distances are finite and not negative.
    pub fn new(kilometres: &[f64]) -> Self {
        let divides = |step: &f64| kilometres.iter().all(|km| (km / step - (km / step).round()).abs() < 1e-6);
        let resolution = RESOLUTIONS.into_iter().find(divides).unwrap_or(RESOLUTIONS[RESOLUTIONS.len() - 1]);
        let farthest = kilometres.iter().copied().fold(0.0, f64::max);
        let (mut edges, mut steps) = (vec![0.0, 0.5 * resolution], 0.5);
        while steps * resolution <= farthest {
            steps += (RELATIVE_WIDTH * steps).floor().max(1.0);
            edges.push(steps * resolution);
        }
        let mut counts = vec![0.0; edges.len() - 1];
        kilometres.iter().for_each(|km| counts[edges.partition_point(|edge| edge <= km) - 1] += 1.0);
        let cell = |(edges, count): (&[f64], f64)| Cell {
            low: edges[0],
            high: edges[1],
            count,
            nodes: nodes(edges[0], edges[1]),
        };
        let cells = edges.windows(2).zip(counts).filter(|(_, count)| *count > 0.0).map(cell).collect();
        Self { cells, claims: kilometres.len() as f64, resolution }
    }

    /// The middle of the cell at which the share `level` of the claims is reached.
    pub fn quantile(&self, level: f64) -> f64 {
        let mut below = 0.0;
        let reached = self.cells.iter().find(|cell| {
            below += cell.count;
            below >= level * self.claims
        });
        reached.map_or(0.0, |cell| (cell.low + cell.high) / 2.0)
    }
}

/// Gauss' two points, on pieces short enough for a density that rises or falls as a power of the distance.
fn nodes(low: f64, high: f64) -> Vec<Node> {
    let (start, longest) = if low > 0.0 { (low, 1.2f64) } else { (FIRST_CELL_START * high, 2.5) };
    let pieces = (high / start).log(longest).ceil();
    let edge = |k: f64| start * (high / start).powf(k / pieces);
    let piece = |k: u32| {
        let (from, to) = (edge(k.into()), edge(f64::from(k) + 1.0));
        let half = (to - from) / 2.0;
        [-1.0, 1.0].map(|side| from + half + side * half / 3f64.sqrt()).map(|km| Node {
            km,
            log_km: km.ln(),
            log_weight: half.ln(),
        })
    };
    (0..pieces as u32).flat_map(piece).collect()
}

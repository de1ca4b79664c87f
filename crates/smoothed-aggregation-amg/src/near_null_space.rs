//! Near-null vectors other than the constant, and their tentative prolongators.

use std::ops::Range;

use sparse_ops::{Csr, vector};

use crate::Error;
use crate::aggregation::Aggregates;

/// Vectors that the matrix nearly annihilates, such as the rigid motions in elasticity.
#[derive(Debug, Clone, PartialEq)]
#[must_use]
pub struct NearNullSpace {
    vectors: Vec<Vec<f64>>,
    unknowns_per_node: usize,
}

impl NearNullSpace {
    /// The span of `vectors`, each with one element per row of the matrix.
    pub fn new(vectors: Vec<Vec<f64>>) -> Self {
        Self {
            vectors,
            unknowns_per_node: 1,
        }
    }

    /// Keeps each run of this many consecutive unknowns in one aggregate; default 1.
    pub fn unknowns_per_node(mut self, unknowns: usize) -> Self {
        self.unknowns_per_node = unknowns;
        self
    }

    /// The finest level's candidates, for a matrix of this size.
    pub(crate) fn candidates(&self, size: usize) -> Result<Candidates, Error> {
        let name = "near_null_space";
        Error::unless(!self.vectors.is_empty(), name, 0.0, "at least one vector")?;
        let per_node = self.unknowns_per_node;
        let divides = per_node > 0 && size.is_multiple_of(per_node);
        let expected = "a divisor of the matrix's size";
        Error::unless(divides, "unknowns_per_node", per_node as f64, expected)?;
        for candidate in &self.vectors {
            if candidate.len() != size {
                return Err(Error::SizeMismatch {
                    what: "a near-null vector",
                    expected: size,
                    found: candidate.len(),
                });
            }
            let largest = vector::max_abs(candidate);
            Error::unless(largest.is_finite(), name, largest, "finite")?;
        }
        Ok(Candidates {
            vectors: self.vectors.clone(),
            node_starts: (0..=size).step_by(per_node).collect(),
        })
    }
}

/// One level's near-null vectors, and the grouping of its unknowns into nodes.
pub(crate) struct Candidates {
    vectors: Vec<Vec<f64>>,
    node_starts: Vec<usize>,
}

impl Candidates {
    fn unknowns(&self, node: usize) -> Range<usize> {
        self.node_starts[node]..self.node_starts[node + 1]
    }

    /// The matrix between nodes that strength is judged on: sums of magnitudes after scaling to a
    /// unit diagonal, negative off the diagonal.
    pub(crate) fn condense(&self, matrix: &Csr, scales: &[f64]) -> Csr {
        let nodes = self.node_starts.len() - 1;
        let node_of: Vec<usize> = (0..nodes)
            .flat_map(|node| self.unknowns(node).map(move |_| node))
            .collect();
        Csr::from_rows(nodes, nodes, |node, out| {
            for row in self.unknowns(node) {
                for (column, value) in matrix.entries(row) {
                    let sign = if node_of[column] == node { 1.0 } else { -1.0 };
                    let magnitude = (scales[row] * value * scales[column]).abs();
                    out.add(node_of[column], sign * magnitude);
                }
            }
        })
    }

    /// Factorises the vectors as `Q R` on each aggregate. Returns the tentative prolongator, made
    /// of the `Q`s, and the next level's candidates, made of the `R`s.
    pub(crate) fn fit(&self, aggregates: &Aggregates) -> (Csr, Self) {
        let mut members = vec![Vec::new(); aggregates.count()];
        for node in 0..aggregates.nodes() {
            if let Some(aggregate) = aggregates.of(node) {
                members[aggregate].extend(self.unknowns(node));
            }
        }
        let mut coarse = Self {
            vectors: vec![Vec::new(); self.vectors.len()],
            node_starts: vec![0],
        };
        let mut columns: Vec<(&[usize], Vec<f64>)> = Vec::new();
        for rows in &members {
            let restrict = |v: &Vec<f64>| rows.iter().map(|&row| v[row]).collect();
            let restricted: Vec<Vec<f64>> = self.vectors.iter().map(restrict).collect();
            for q in orthonormal_basis(&restricted) {
                for (coarse, fine) in coarse.vectors.iter_mut().zip(&restricted) {
                    coarse.push(vector::dot(&q, fine));
                }
                columns.push((rows, q));
            }
            coarse.node_starts.push(columns.len());
        }
        let transposed = Csr::from_rows(columns.len(), self.vectors[0].len(), |column, out| {
            let (rows, q) = &columns[column];
            rows.iter()
                .zip(q)
                .for_each(|(&row, &value)| out.add(row, value));
        });
        (transposed.transpose(), coarse)
    }
}

/// Gram–Schmidt, applied twice. Vectors that depend on earlier ones are left out.
fn orthonormal_basis(vectors: &[Vec<f64>]) -> Vec<Vec<f64>> {
    let mut basis: Vec<Vec<f64>> = Vec::new();
    for original in vectors {
        let mut rest = original.clone();
        for q in basis.iter().chain(&basis) {
            vector::axpy(-vector::dot(q, &rest), q, &mut rest);
        }
        let length = vector::norm(&rest);
        // A remainder below this share would be too much round-off to give a direction.
        if length > 1e-10 * vector::norm(original) {
            basis.push(rest.iter().map(|x| x / length).collect());
        }
    }
    basis
}

//! A ridge that treats all levels of a category alike.
//!
//! A ridge on the indicators pulls every level towards the baseline, which has none, so the answer depends on which level that is.
//! Here the baseline gets a column too, and the ridge pulls all levels towards their common mean. That column is the sum of the
//! others, which is the baseline's indicator but for its sign and a constant. Its coefficient adds to each of theirs, so a fit is
//! still reported as contrasts with the baseline.

use sparse_core::{Constraint, Data, Operator, Result, SparseVector};
use sparse_linalg::{Beside, Csc};

use super::outputs::Output;

/// The groups that are categories, each with the indicators of all its levels but one.
#[derive(Clone, Default)]
pub(crate) struct Categories(Vec<Vec<usize>>);

impl Categories {
    /// Those among the `groups` of columns of `data`.
    pub(super) fn among(groups: impl Iterator<Item = Vec<usize>>, data: &Data<'_>) -> Self {
        let used = || (0..data.rows()).filter(|&row| data.weights()[row] > 0.0);
        let is_category = |group: &Vec<usize>| {
            let is_indicator =
                |column: &[f64]| used().all(|row| column[row] == 0.0 || column[row] == 1.0);
            let sum = sum_of(group, data.operator());
            is_indicator(&sum)
                && used().any(|row| sum[row] == 0.0)
                && group.iter().all(|&j| is_indicator(&data.columns_at(&[j])))
        };
        Self(groups.filter(|group| group.len() > 1).filter(is_category).collect())
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// `data` with a further column for each baseline, and `constraint` with that column in the category's group.
    pub(super) fn complete<'a>(
        &self,
        data: &Data<'a>,
        constraint: Constraint,
    ) -> Result<(Data<'a>, Constraint)> {
        if self.is_empty() {
            return Ok((data.clone(), constraint));
        }
        let (mut entries, mut constraint) = (Vec::new(), constraint);
        for (k, levels) in self.0.iter().enumerate() {
            // Less 1, the sum is as sparse as the baseline's indicator.
            let column =
                sum_of(levels, data.operator()).into_iter().map(|sum| sum - 1.0).enumerate();
            entries.extend(
                column.filter(|&(_, entry)| entry != 0.0).map(|(row, entry)| (row, k, entry)),
            );
            constraint = constraint.join(data.columns() + k, levels[0]);
        }
        let baselines = Csc::from_triplets(data.rows(), self.0.len(), entries.iter().copied())?;
        Ok((data.with_operator(Beside::new(data.operator().clone(), baselines)?)?, constraint))
    }

    /// The `output` on the completed columns as one on the data's own.
    pub(super) fn contrasts(&self, mut output: Output) -> Output {
        if self.is_empty() {
            return output;
        }
        let mut coefficients = output.coefficients.to_dense();
        let of_baselines = coefficients.split_off(coefficients.len() - self.0.len());
        for (levels, of_baseline) in self.0.iter().zip(of_baselines) {
            levels.iter().for_each(|&j| coefficients[j] += of_baseline);
            output.intercept -= of_baseline;
        }
        Output { coefficients: SparseVector::from_dense(&coefficients), ..output }
    }

    /// The number that a column has without the baselines' columns, if there are this many `columns` with them. A baseline
    /// goes by the first level of its category.
    pub(super) fn own_column(&self, column: usize, columns: usize) -> usize {
        match (column + self.0.len()).checked_sub(columns) {
            Some(k) => self.0.get(k).map_or_else(|| column - self.0.len(), |levels| levels[0]),
            None => column,
        }
    }
}

fn sum_of(columns: &[usize], matrix: &dyn Operator) -> Vec<f64> {
    let ones = SparseVector::on_support(matrix.columns(), columns, &vec![1.0; columns.len()]);
    let mut sum = vec![0.0; matrix.rows()];
    matrix.apply(&ones, &mut sum);
    sum
}

//! What the pictures of a path have in common, whichever front end draws them.

/// A path of up to this many sizes is shown whole.
const SHOWN_WHOLE: usize = 12;
/// The first sizes are left off the axis if they would make it this many times as long.
const FLATTENING: f64 = 2.0;
/// The most characters of a label.
const LONGEST_LABEL: usize = 44;

/// The least and the greatest score that the axis should show, for `points` that each have a size, a score and its standard error.
///
/// The first few columns often gain far more than all others, which would flatten the curve where the size was `chosen`. The sizes
/// up to a quarter of that one are then left off the axis. `None` if no score is finite.
pub fn score_limits(points: &[(usize, f64, f64)], chosen: usize) -> Option<[f64; 2]> {
    let limits = |least_size: usize| {
        let shown = points
            .iter()
            .filter(|(size, score, error)| *size >= least_size && (score + error).is_finite());
        let ends = shown.map(|(_, score, error)| [score - error, score + error]);
        ends.reduce(|a, b| [a[0].min(b[0]), a[1].max(b[1])])
    };
    let (all, near) = (limits(0)?, limits(chosen.min(chosen / 4 + 1)));
    let is_flattened =
        |near: &[f64; 2]| near[0] < near[1] && FLATTENING * (near[1] - near[0]) < all[1] - all[0];
    Some(near.filter(|near| points.len() > SHOWN_WHOLE && is_flattened(near)).unwrap_or(all))
}

/// `name`, without its middle if it is very long. The levels of one category differ at the end, and other names at the start.
pub fn label(name: &str) -> String {
    let characters = Vec::from_iter(crate::layout::printable(name).chars());
    match characters.len().checked_sub(LONGEST_LABEL) {
        None | Some(0) => characters.into_iter().collect(),
        Some(excess) => {
            let (start, end) =
                (&characters[..LONGEST_LABEL / 3], &characters[LONGEST_LABEL / 3 + excess + 1..]);
            start.iter().chain(&['…']).chain(end).collect()
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_first_sizes_are_left_off_only_where_they_flatten_a_long_path() {
        let path = |count: usize, score: fn(f64) -> f64| {
            Vec::from_iter((0..count).map(|size| (size, score(size as f64), 0.0)))
        };
        let steep = |size: f64| 1.0 / (1.0 + size);
        assert_eq!(score_limits(&path(50, steep), 32), Some([1.0 / 50.0, 1.0 / 10.0]));
        assert_eq!(score_limits(&path(10, steep), 8), Some([1.0 / 10.0, 1.0]));
        assert_eq!(score_limits(&path(50, |size| size), 32), Some([0.0, 49.0]));
        assert_eq!(score_limits(&path(50, |_| f64::NAN), 32), None);
    }

    #[test]
    fn long_labels_keep_the_ends_that_tell_them_apart() {
        let [old, new] = ["1945_and_Older", "1946_and_Newer"]
            .map(|end| label(&format!("MS_SubClass=One_and_Half_Story_Finished_{end}")));
        assert!(
            old.starts_with("MS_SubClass=")
                && old.ends_with("1945_and_Older")
                && new.ends_with("Newer")
        );
        assert_eq!(old.chars().count(), LONGEST_LABEL);
        assert_eq!(label("Neighborhood=Northridge_Heights"), "Neighborhood=Northridge_Heights");
    }
}

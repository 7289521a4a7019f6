//! Best subsets under a hierarchy, and their certificate, from those of problems that only keep and exclude columns.
//!
//! Where the best subset with no hierarchy has a product without its parent, every allowed model either has that parent or has
//! none of the products that need it. Branching on that gives plain problems, and the least of their bounds holds for all models.
//! In the same way, the allowed moves are those of a plain problem for each unit that may leave.

use sparse_core::{
    Certificate, Certifier, Constraint, Fit, Objective, Options, Result, Scope, Solution, Solver,
    SparseVector, Verdict,
};

use super::hierarchy::Parents;
use crate::problem::Runs;

/// The most plain problems for one size, with the usual budget and at the least. Each gets a share of the budget.
const BRANCHES: f64 = 400.0;
const LEAST_BRANCHES: f64 = 4.0;
const BUDGET_SHARE: f64 = 0.02;

/// A problem with a hierarchy. The `scope` is that of the `constraint`.
pub(crate) struct Hierarchical<'h> {
    pub(crate) objective: &'h dyn Objective,
    pub(crate) constraint: &'h Constraint,
    pub(crate) scope: &'h Scope,
    pub(crate) parents: &'h Parents,
}

/// The models that have the `kept` units and lack the `excluded` ones, with the value and the bound of the branch that they came from.
#[derive(Clone, Default)]
struct Branch {
    kept: Vec<usize>,
    excluded: Vec<usize>,
    value: f64,
    bound: f64,
}

impl Hierarchical<'_> {
    /// The plain constraint that keeps and excludes these units, and has this much `room` for others.
    fn plain(&self, kept: &[usize], excluded: &[usize], room: usize) -> Constraint {
        let members = |units: &[usize]| {
            Vec::from_iter(units.iter().flat_map(|unit| self.scope.members(unit)).copied())
        };
        self.constraint.clone().keep(members(kept)).exclude(members(excluded)).with_sparsity(room)
    }

    /// The solution for each of `sizes`, by `solver` with this multiple of its usual budget.
    pub(crate) fn path(
        &self,
        solver: &dyn Solver,
        sizes: &[usize],
        options: Options<'_>,
    ) -> Result<Vec<Solution>> {
        let mut runs = Runs::new(options)?;
        let shared = runs.shared.clone();
        let effort =
            solver.proof_effort().max(f64::EPSILON) * shared.budget_share() / sizes.len() as f64;
        let (mut path, zero) =
            (Vec::<Solution>::new(), SparseVector::zeros(self.objective.dimension()));
        for (position, &size) in sizes.iter().enumerate() {
            let scope = shared.get().limit(self.scope.with_sparsity(size), self.objective);
            let before =
                path.last().filter(|_| sizes[position - 1] <= size).map(|smaller| &smaller.x);
            let start = shared.start().filter(|x| scope.count(x.support()) <= size);
            let starts =
                before.into_iter().chain(start).chain([&zero]).map(|x| self.improved(x, &scope));
            let best = starts.min_by(|a, b| a.value.total_cmp(&b.value)).expect("zero is a start");
            let solve = |branch: &Branch| {
                let orphans = Vec::from_iter(
                    self.parents.orphans(&branch.excluded).chain(branch.excluded.iter().copied()),
                );
                let options = runs.observed(BUDGET_SHARE).without_start();
                solver.solve_with(
                    self.objective,
                    &self.plain(&branch.kept, &orphans, size - branch.kept.len()),
                    options,
                )
            };
            path.push(self.branch(
                best,
                &scope,
                (BRANCHES * effort).max(LEAST_BRANCHES) as usize,
                solve,
            )?);
        }
        Ok(path)
    }

    /// Improves on `best` by so many branches at `most`, of which the most promising goes first.
    fn branch(
        &self,
        mut best: Fit,
        scope: &Scope,
        most: usize,
        mut solve: impl FnMut(&Branch) -> Result<Solution>,
    ) -> Result<Solution> {
        let mut open = vec![Branch {
            value: f64::NEG_INFINITY,
            bound: f64::NEG_INFINITY,
            ..Branch::default()
        }];
        let (mut bound, mut count) = (f64::INFINITY, 0);
        while let Some(branch) = open.pop() {
            if count == most || (count > 0 && scope.is_interrupted()) || branch.value >= best.value
            {
                bound = bound.min(branch.bound);
                continue;
            }
            let found = solve(&branch)?;
            let own = found.lower_bound.map_or(branch.bound, |own| own.max(branch.bound));
            let units = [&branch.kept[..], &scope.counted(found.x.support())].concat();
            let lacking = units
                .iter()
                .flat_map(|&unit| self.parents.lacking(unit, &units))
                .find(|parent| !branch.excluded.contains(parent));
            if found.value < best.value && (lacking.is_none() || count == 0) {
                best = [best, self.improved(&found.x, scope)]
                    .into_iter()
                    .min_by(|a, b| a.value.total_cmp(&b.value))
                    .expect("there are two");
            }
            count += 1;
            let Some(parent) = lacking else {
                bound = bound.min(own);
                continue;
            };
            let [mut without, mut with] =
                [(); 2].map(|()| Branch { value: found.value, bound: own, ..branch.clone() });
            without.excluded.push(parent);
            with.kept.push(parent);
            open.extend([without, with]);
            open.sort_by(|a, b| b.value.total_cmp(&a.value));
        }
        let mut solution =
            Solution::new(best.x, best.value, scope.interruption().unwrap_or(best.status), count);
        solution.lower_bound = bound.is_finite().then_some(bound.min(best.value));
        Ok(solution)
    }

    /// For each way to make room in a model of these `units`, those that stay and those that may not come in beside them.
    fn moves(&self, units: &[usize], size: usize) -> Vec<[Vec<usize>; 2]> {
        let without =
            |leaving: &usize| Vec::from_iter(units.iter().copied().filter(|unit| unit != leaving));
        let barred = |staying: Vec<usize>| {
            let (mut barred, is_whole) =
                (self.scope.outside(&staying, &[]), self.parents.allow(&staying));
            barred.retain(|&unit| match is_whole {
                true => self.parents.needed(unit, &staying) > 0,
                false => !self.parents.allow(&[&staying[..], &[unit]].concat()),
            });
            [staying, barred]
        };
        (units.len() < size)
            .then(|| units.to_vec())
            .into_iter()
            .chain(units.iter().map(without))
            .map(barred)
            .collect()
    }

    /// `x` without the products that lack a parent, and then after allowed moves for as long as they help.
    fn improved(&self, x: &SparseVector, scope: &Scope) -> Fit {
        let all = scope.counted(x.support());
        let mut units = Vec::from_iter(
            all.iter().copied().filter(|&unit| self.parents.needed(unit, &all) == 0),
        );
        let (mut fit, mut search) = (
            scope.refit(self.objective, &units, x),
            scope.with_shortlists_only().support_search(self.objective),
        );
        loop {
            let mut best = None;
            for [staying, barred] in self
                .moves(&units, scope.sparsity())
                .into_iter()
                .take_while(|_| !scope.is_interrupted())
            {
                search.go_to(&scope.with_kept(&staying), &fit.x);
                search.avoid(&barred);
                let least = best.as_ref().map_or(fit.value, |(_, value)| *value);
                let step = search.best_addition().filter(|step| scope.improves(step.value, least));
                let is_addition = staying.len() == units.len();
                if let Some(step) = step {
                    best = Some((step.applied_to(&staying), step.value));
                    if is_addition {
                        break;
                    }
                }
            }
            let Some((next, _)) = best else { return fit };
            let refit = scope.refit(self.objective, &next, &fit.x);
            if refit.value >= fit.value || !self.parents.allow(&scope.counted(refit.x.support())) {
                return fit;
            }
            (units, fit) = (next, refit);
        }
    }

    /// The certificate of a `solution` of this `size`.
    pub(crate) fn certify(
        &self,
        certifier: &Certifier,
        solution: &Solution,
        size: usize,
    ) -> Result<Certificate> {
        let (units, x) = (self.scope.counted(solution.x.support()), &solution.x);
        let moves = self.moves(&units, size);
        let (mut whole, certifier) = (None::<Certificate>, certifier.clone().in_parts(moves.len()));
        for [staying, barred] in moves {
            let part = certifier.certify(self.objective, self.plain(&staying, &barred, 1), x)?;
            let Some(whole) = &mut whole else {
                whole = Some(part);
                continue;
            };
            let verdicts = [
                (&mut whole.basic_feasible, part.basic_feasible),
                (&mut whole.cw_minimum, part.cw_minimum),
                (&mut whole.swap_optimal, part.swap_optimal),
                (&mut whole.global, part.global),
            ];
            for (all, own) in verdicts {
                if matches!(own, Verdict::Fails(_)) || all.holds() {
                    *all = own;
                }
            }
            whole.stationarity_level =
                whole.stationarity_level.zip(part.stationarity_level).map(|(a, b)| a.max(b));
        }
        let Some(mut found) = whole else {
            return certifier.certify(self.objective, self.plain(&[], &[], 0), x);
        };
        let scope = Options::default().limit(self.scope.clone(), self.objective);
        found.lower_bound = solution.lower_bound;
        found.gap = found
            .lower_bound
            .map(|bound| ((found.value - bound) / scope.magnitude(found.value)).max(0.0));
        if !matches!(found.global, Verdict::Fails(_)) {
            let is_proven = found.gap.is_some_and(|gap| gap <= sparse_core::tolerance::CERTIFICATE);
            (found.global, found.gap) =
                if is_proven { (Verdict::Holds, Some(0.0)) } else { (Verdict::Unknown, found.gap) };
        }
        Ok(found)
    }
}

//! A search on the Gram matrix that hands over to an accurate one wherever its arithmetic is in doubt.
//!
//! The Gram matrix squares the condition number. So it cannot tell columns apart that agree to six digits, as two
//! timestamps or the powers of a year do, nor values that differ by a rounding error of ‖b‖². There are two ways in
//! which that matters:
//!
//! - **The support itself is in doubt.** The accurate search then takes over, until the support is sound again.
//! - **Some moves are in doubt.** The accurate search then scans the units that they would add, and no others.

use sparse_core::internal::Rigour;
use sparse_core::{Scope, SparseVector, SupportMove, SupportSearch, Unresolved};

use super::{GramSearch, ScaledQuadratic};

/// A search that makes many moves settles doubts only while that has taken less than this share of its work.
const SETTLING_SHARE: f64 = 0.25;

/// The kinds of scan.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Scan {
    SteepestAddition,
    Addition,
    Removal,
    Exchange,
}

impl Scan {
    fn run(self, search: &mut dyn SupportSearch) -> Option<SupportMove> {
        match self {
            Self::SteepestAddition => search.steepest_addition(),
            Self::Addition => search.best_addition(),
            Self::Removal => search.best_removal(),
            Self::Exchange => search.best_exchange(),
        }
    }
}

/// A search that runs on the Gram matrix, and knows where that is in doubt.
pub(crate) trait GramBased<'a>: SupportSearch {
    /// The search without groups or bounds that holds its factorisation.
    fn gram(&mut self) -> &mut GramSearch<'a>;

    /// The units whose addition may be better than `found`, which the last scan of the additions returned.
    fn doubtful_additions(&mut self, found: Option<SupportMove>) -> Vec<usize>;

    /// The units whose exchanges may lower f, although the last scan of the exchanges returned none.
    fn doubtful_exchanges(&mut self) -> Vec<usize>;

    /// Whether the doubt that a `scan` has left about `unit` is known to hide no gain that a user could notice.
    fn is_doubt_slight(&self, _unit: usize, _scan: Scan) -> bool {
        false
    }
}

pub(crate) struct Guarded<'a, F> {
    quadratic: &'a dyn ScaledQuadratic,
    scope: Scope,
    fast: F,
    /// It is made when it is first needed.
    accurate: Option<Box<dyn SupportSearch + 'a>>,
    /// Whether `accurate` holds the support, in place of `fast`.
    has_handed_over: bool,
    avoided: Vec<usize>,
    conclusive: bool,
    unresolved: Option<Unresolved>,
}

impl<'a, F: GramBased<'a>> Guarded<'a, F> {
    pub(crate) fn new(quadratic: &'a dyn ScaledQuadratic, scope: &Scope, fast: F) -> Self {
        Self {
            quadratic,
            scope: scope.clone(),
            fast,
            accurate: None,
            has_handed_over: false,
            avoided: Vec::new(),
            conclusive: false,
            unresolved: None,
        }
    }

    /// The search that holds the support.
    fn current(&self) -> &dyn SupportSearch {
        self.accurate.as_deref().filter(|_| self.has_handed_over).unwrap_or(&self.fast)
    }

    /// Whether every doubt that matters is to be settled, whatever that takes.
    fn is_thorough(&self) -> bool {
        self.scope.rigour() > Rigour::Quick
    }

    fn is_within_share(&self) -> bool {
        let settling = self.accurate.as_ref().map_or(0.0, |accurate| accurate.work());
        settling <= SETTLING_SHARE * self.fast.work()
    }

    fn may_settle(&self) -> bool {
        self.is_thorough() || self.is_within_share()
    }

    /// Those of the `doubtful` units that are to be settled. Indicators bring exact ties at every size, and each
    /// tie is a slight doubt. Only a proof settles them all.
    fn worth_settling(&mut self, mut doubtful: Vec<usize>, scan: Scan) -> Vec<usize> {
        if !self.scope.needs_bounds() && !self.is_within_share() {
            let count = doubtful.len();
            doubtful.retain(|&unit| !self.fast.is_doubt_slight(unit, scan));
            self.conclusive &= doubtful.len() == count;
        }
        doubtful
    }

    /// The accurate search at `support`, unless it would need too much memory.
    fn accurate_at(&mut self, support: &[usize]) -> Option<&mut (dyn SupportSearch + 'a)> {
        if self.accurate.is_none() {
            self.accurate = self.quadratic.accurate_search(&self.scope);
        }
        let accurate = self.accurate.as_deref_mut()?;
        if accurate.support() != support || support.is_empty() {
            accurate.go_to(support, &self.fast.point());
        }
        Some(accurate)
    }

    /// Decides which search holds `support`, to which the fast one has just gone.
    fn arrive(&mut self, support: &[usize]) {
        let (members, is_thorough) = (self.scope.with_kept(support), self.is_thorough());
        let is_in_doubt = self.may_settle() && {
            let gram = self.fast.gram();
            !gram.has_resolved(&members) || (is_thorough && !gram.is_fit_accurate())
        };
        self.has_handed_over = is_in_doubt && self.accurate_at(support).is_some();
    }

    fn scan(&mut self, scan: Scan) -> Option<SupportMove> {
        if self.has_handed_over {
            let (support, avoided) = (self.support().to_vec(), self.avoided.clone());
            return self.scan_accurately(scan, &support, &avoided);
        }
        let found = scan.run(&mut self.fast);
        (self.conclusive, self.unresolved) =
            (self.fast.is_conclusive() && self.is_thorough(), self.fast.unresolved());
        let value = self.fast.value();
        let gainful = found.filter(|step| self.scope.improves(step.value, value));
        let doubtful = match scan {
            Scan::Addition if self.may_settle() => self.fast.doubtful_additions(found),
            Scan::SteepestAddition if gainful.is_none() => self.fast.doubtful_additions(found),
            Scan::Exchange if found.is_none() && self.is_thorough() => {
                self.fast.doubtful_exchanges()
            }
            _ => Vec::new(),
        };
        let doubtful = self.worth_settling(doubtful, scan);
        if doubtful.is_empty() {
            return found;
        }
        let (support, was_conclusive) = (self.support().to_vec(), self.conclusive);
        let scan = if scan == Scan::Exchange { scan } else { Scan::Addition };
        let settled = self.scan_accurately(scan, &support, &self.scope.outside(&doubtful, &[]));
        self.conclusive &= was_conclusive;
        match (found, settled) {
            (Some(found), Some(settled)) if !self.scope.improves(settled.value, found.value) => {
                Some(found)
            }
            _ => settled.or(found),
        }
    }

    fn scan_accurately(
        &mut self,
        scan: Scan,
        support: &[usize],
        avoided: &[usize],
    ) -> Option<SupportMove> {
        self.conclusive = false;
        let accurate = self.accurate_at(support)?;
        accurate.avoid(avoided);
        let found = scan.run(accurate);
        (self.conclusive, self.unresolved) = (accurate.is_conclusive(), accurate.unresolved());
        found
    }
}

impl<'a, F: GramBased<'a>> SupportSearch for Guarded<'a, F> {
    fn support(&self) -> &[usize] {
        self.current().support()
    }

    fn point(&self) -> SparseVector {
        self.current().point()
    }

    fn value(&self) -> f64 {
        self.current().value()
    }

    fn go_to(&mut self, support: &[usize], start: &SparseVector) {
        self.fast.go_to(support, start);
        self.arrive(support);
    }

    fn avoid(&mut self, indices: &[usize]) {
        self.avoided = indices.to_vec();
        self.fast.avoid(indices);
    }

    fn steepest_addition(&mut self) -> Option<SupportMove> {
        self.scan(Scan::SteepestAddition)
    }

    fn best_addition(&mut self) -> Option<SupportMove> {
        self.scan(Scan::Addition)
    }

    fn best_removal(&mut self) -> Option<SupportMove> {
        self.scan(Scan::Removal)
    }

    fn best_exchange(&mut self) -> Option<SupportMove> {
        self.scan(Scan::Exchange)
    }

    fn apply(&mut self, step: &SupportMove) {
        let support = step.applied_to(self.support());
        if self.has_handed_over {
            self.fast.go_to(&support, &self.point());
        } else {
            self.fast.apply(step);
        }
        self.arrive(&support);
    }

    fn is_conclusive(&self) -> bool {
        self.conclusive
    }

    fn unresolved(&self) -> Option<Unresolved> {
        self.unresolved.clone()
    }

    fn work(&self) -> f64 {
        self.fast.work() + self.accurate.as_ref().map_or(0.0, |accurate| accurate.work())
    }
}

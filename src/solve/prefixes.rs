//! The gaps of one list's prefixes. Where exact values fit, they share each profile's values, the informed problem
//! and the plans.

use std::sync::OnceLock;
use std::time::Duration;

use gapcert_model::{Game, Profiles};
use rayon::ThreadPool;

use super::course::Course;
use super::job::Job;
use super::list::List;
use super::prepared::{Prepared, Totals};
use super::{CertifyOptions, Limit, certify, pool, room};
use crate::{Error, Report};

pub struct Prefixes<'a> {
    list: &'a List<'a>,
    profiles: &'a Profiles,
    options: &'a CertifyOptions,
    pool: ThreadPool,
    course: &'a OnceLock<Option<Course<'a>>>,
    /// Made when it is first needed. There is none if the whole list is beyond the limits, as a prefix need not be.
    prepared: Option<Option<Prepared<'a>>>,
    /// The sums of the last prefix, to which a longer one adds.
    totals: Option<Totals>,
}

/// Gives `job` the prefixes of a list.
pub fn with_prefixes<T>(
    game: &Game,
    profiles: &Profiles,
    options: &CertifyOptions,
    job: impl FnOnce(&mut Prefixes<'_>) -> Result<T, Error>,
) -> Result<T, Error> {
    let (pool, list) = (pool(game, profiles, options)?, List::new(game, profiles, options.question()));
    let course = OnceLock::new();
    job(&mut Prefixes { list: &list, profiles, options, pool, course: &course, prepared: None, totals: None })
}

impl Prefixes<'_> {
    /// What [`certify`] reports for the first `count` profiles, and its limit. Each call has the options'
    /// limits to itself. Calls are cheapest in increasing order.
    pub fn report(&mut self, count: usize) -> Result<(Report, Option<Limit>), Error> {
        let (game, options) = (self.list.game, self.options);
        let prepare = || {
            let course = self.course.get_or_init(|| Course::new(self.list, options, room::budget(options)).ok());
            course.as_ref()?.prepare_to_share()
        };
        let prepared = self.prepared.get_or_insert_with(|| self.pool.install(prepare));
        let budget = room::budget(options);
        if let Some(prepared) = prepared.as_ref().filter(|_| count <= self.profiles.count()) {
            let totals = self.pool.install(|| prepared.totals(count, self.totals.as_ref()));
            let totals = &*self.totals.insert(totals);
            let shared = || {
                let mut job = Job::new(prepared, totals, (options, None), &budget);
                job.try_exactly().then(|| job.findings())
            };
            if let Some(findings) = (!totals.weight.is_zero()).then(|| self.pool.install(shared)).flatten() {
                let asked = (options.question(), options.epsilon.as_ref());
                return Ok((Report::new(game, self.profiles, count, findings, asked), None));
            }
        }
        // A long search does better without the profiles that weigh nothing.
        let mut options = options.clone();
        options.time_limit =
            options.time_limit.map(|limit| Duration::try_from_secs_f64(budget.seconds_left()).unwrap_or(limit));
        certify(game, &self.profiles.prefix(count)?, &options).map(|result| (result.report, result.limit))
    }
}

//! Testing every rule of a file.
//!
//! A rule is tested by running the definition that it is written in. A private definition may rely on
//! what its users have checked, so one that does not pass alone is judged through them.

use std::sync::Arc;

use fastrand::Rng;
use risec_elevate::Scope;
use risec_elevate::ast::DefinitionId;
use risec_rise::{Diagnostic, Name, Source, Span};

use crate::campaign::{Campaign, Tally};
use crate::pattern::Pattern;
use crate::report::Counterexample;
use crate::subject::Subject;
use crate::survey::{self, Survey};
use crate::{Finding, Settings, Verdict};

struct Member {
    id: DefinitionId,
    name: Name,
    survey: Survey,
}

impl Member {
    fn is_private(&self) -> bool {
        self.name.starts_with('_')
    }
}

/// What is known of one rule so far.
#[derive(Default)]
struct Standing {
    instances: usize,
    solid: usize,
    through: Vec<String>,
    /// The term on which a private rule failed alone.
    suspect: Option<Pattern>,
    obstacle: Option<String>,
    refutation: Option<Counterexample>,
}

/// A member, and a site in it.
type Address = (usize, usize);

struct File<'a> {
    scope: Scope,
    members: Vec<Member>,
    settings: &'a Settings,
}

/// Tests the rules of a file that is valid in `scope`. The findings are in the order of the file.
pub fn test_rules(
    scope: &Scope,
    source: &Arc<Source>,
    settings: &Settings,
) -> Result<Vec<Finding>, Diagnostic> {
    let file = File::new(scope, source, settings)?;
    let mut standings: Vec<Vec<_>> = file
        .members
        .iter()
        .map(|member| member.survey.sites.iter().map(|_| Standing::default()).collect())
        .collect();
    let (private, public): (Vec<_>, Vec<_>) =
        (0..file.members.len()).partition(|&index| file.members[index].is_private());
    let helpers: Vec<_> = public.iter().map(|&member| file.helpers(member)).collect();
    for member in private {
        let has_users = helpers.iter().any(|helpers| helpers.contains(&member));
        file.test(member, file.addresses(member).collect(), has_users, &mut standings);
    }
    let is_doubtful = |standing: &Standing| standing.suspect.is_some() || standing.solid == 0;
    let doubtful: Vec<Vec<_>> =
        standings.iter().map(|sites| sites.iter().map(is_doubtful).collect()).collect();
    for (member, helpers) in public.into_iter().zip(helpers) {
        let borrowed = helpers
            .into_iter()
            .flat_map(|helper| file.addresses(helper))
            .filter(|&(helper, site)| doubtful[helper][site]);
        file.test(member, file.addresses(member).chain(borrowed).collect(), false, &mut standings);
    }
    let findings = file.members.iter().zip(standings).flat_map(|(member, standings)| {
        let sites = member.survey.sites.iter().zip(standings);
        // The rules of a lifted definition are in a text of their own.
        let whole = file.scope.definitions().get(member.id).span();
        let place = move |span: Span| if span.to(whole) == whole { span } else { whole };
        sites.map(move |(site, standing)| {
            Finding::new(member.name.to_string(), source, place(site.span), standing.verdict())
        })
    });
    Ok(findings.collect())
}

/// An expression cannot name a private definition, so the file is given a public name for each.
fn alias(name: &str) -> String {
    if name.starts_with('_') { format!("verified{name}") } else { name.into() }
}

impl<'a> File<'a> {
    fn new(base: &Scope, source: &Arc<Source>, settings: &'a Settings) -> Result<Self, Diagnostic> {
        let mut scope = base.clone();
        scope.use_file(source.clone())?;
        let own = |scope: &Scope| {
            scope.definitions().ids().skip(base.definitions().ids().count()).collect::<Vec<_>>()
        };
        let names: Vec<_> =
            own(&scope).into_iter().map(|id| scope.definitions().get(id).name().clone()).collect();
        let aliases = names
            .iter()
            .filter(|name| name.starts_with('_'))
            .map(|name| format!("\nlet {} = {name}", alias(name)));
        let aliases: String = aliases.collect();
        if !aliases.is_empty() {
            scope = base.clone();
            scope.use_file(Arc::new(Source::new(source.name(), format!("{}{aliases}", source.text()))))?;
        }
        let definitions = scope.definitions();
        let member =
            |id| Member { id, name: definitions.get(id).name().clone(), survey: Survey::of(definitions, id) };
        let members =
            own(&scope).into_iter().map(member).filter(|member| names.contains(&member.name)).collect();
        Ok(Self { scope, members, settings })
    }

    fn addresses(&self, member: usize) -> impl Iterator<Item = Address> + use<> {
        (0..self.members[member].survey.sites.len()).map(move |site| (member, site))
    }

    /// The private definitions that a member reaches without passing through a public one.
    fn helpers(&self, member: usize) -> Vec<usize> {
        let (mut reached, mut next) = (vec![member], 0);
        while let Some(uses) = reached.get(next).map(|&user| &self.members[user].survey.uses) {
            let is_new = |index: &usize| {
                self.members[*index].is_private()
                    && uses.contains(&self.members[*index].id)
                    && !reached.contains(index)
            };
            let new: Vec<_> = (0..self.members.len()).filter(is_new).collect();
            reached.extend(new);
            next += 1;
        }
        reached.split_off(1)
    }

    /// Runs one member, aiming at the given rules. With `has_users`, a failure only raises a doubt.
    fn test(&self, member: usize, addresses: Vec<Address>, has_users: bool, standings: &mut [Vec<Standing>]) {
        if addresses.is_empty() {
            return;
        }
        let Member { id, name, .. } = &self.members[member];
        // Editing one definition then leaves the tests of the others as they were.
        let seed = name
            .bytes()
            .fold(self.settings.seed, |seed, byte| Rng::with_seed(seed ^ u64::from(byte)).u64(..));
        let (rng, hints) = (&mut Rng::with_seed(seed), &survey::hints(self.scope.definitions(), *id));
        let Some(subject) = &Subject::new(&self.scope, alias(name), hints, rng) else {
            let reason = format!("`{name}` is not a strategy, for any arguments that can be made up");
            return addresses
                .into_iter()
                .for_each(|(owner, site)| standings[owner][site].obstacle = Some(reason.clone()));
        };
        let campaign = Campaign { subject, hints, settings: self.settings };
        let aim = |&(owner, site): &Address| {
            (&self.members[owner].survey.sites[site], standings[owner][site].suspect.as_ref())
        };
        let tallies = campaign.run(&addresses.iter().map(aim).collect::<Vec<_>>(), rng);
        for ((owner, site), Tally { instances, solid, failure, obstacle }) in
            addresses.into_iter().zip(tallies)
        {
            let standing = &mut standings[owner][site];
            standing.obstacle = obstacle;
            match failure {
                Some(failure) if has_users => standing.suspect = Some(failure.case.instance.pattern()),
                Some(failure) => drop(
                    standing.refutation.get_or_insert_with(|| campaign.counterexample(name, failure, rng)),
                ),
                None => {
                    standing.instances += instances;
                    standing.solid += solid;
                    standing.through.extend((owner != member && solid > 0).then(|| name.to_string()));
                }
            }
        }
    }
}

impl Standing {
    fn verdict(self) -> Verdict {
        let untested = |reason: &str| Verdict::Untested(reason.into());
        match self {
            Self { refutation: Some(counterexample), .. } => Verdict::Refuted(counterexample),
            Self { solid: 1.., instances, through, .. } => Verdict::Passed { instances, through },
            Self { suspect: Some(_), .. } => {
                untested("it is wrong on its own, and no instance reached it through its users")
            }
            Self { obstacle: Some(reason), .. } => Verdict::Untested(reason),
            Self { instances: 1.., .. } => untested("it applied only where an array is empty"),
            _ => untested("it applied to no generated term"),
        }
    }
}

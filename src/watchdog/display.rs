//! A report as text.

use std::fmt::{self, Display, Formatter};

use super::report::{Kind, Participant, Party, Report, Uncertainty};

/// How many holders or waiters are spelled out.
const LISTED: usize = 8;

impl Display for Report {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        match self.kind {
            Kind::UnclaimedGrant => self.describe_unclaimed_grant(f),
            Kind::Deadlock => self.describe_deadlock(f),
            Kind::LongWait => self.describe_long_wait(f),
        }
    }
}

impl Report {
    fn describe_unclaimed_grant(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let (object, duration) = (Object(&self.holders[0]), self.duration);
        writeln!(
            f,
            "fairline: unclaimed grant: {object} was handed over {duration:.1?} ago and not taken up"
        )?;
        list(f, "granted to", &self.holders)?;
        list(f, "waiting", &self.waiters)?;
        f.write_str("  Its future is not being polled: look for a select! on `&mut future`, a paused stream or a blocked worker.")?;
        if self.rescuing {
            f.write_str("\n  Rescue: the grant goes to the next waiter. The paused request is first in line when it is polled.")?;
        }
        Ok(())
    }

    fn describe_deadlock(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let title = if self.is_suspected() { "suspected deadlock" } else { "deadlock" };
        writeln!(f, "fairline: {title}: a cycle of waits has stood for {:.1?}", self.duration)?;
        for (waiter, holder) in self.waiters.iter().zip(&self.holders) {
            writeln!(f, "  {} waits at {} for {},", waiter.party, waiter.location, Object(waiter))?;
            writeln!(f, "    which {} took at {}", holder.party, holder.location)?;
        }
        f.write_str(match self.uncertainty {
            Some(Uncertainty::Permits) => {
                "  It runs through permits, so it ends if some are added from outside."
            }
            Some(Uncertainty::OneTask) => {
                "  The task waits for itself. That ends only if another of its branches releases."
            }
            None => {
                "  Take these in one order everywhere, or release one before waiting for the next."
            }
        })
    }

    fn describe_long_wait(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let object = Object(&self.waiters[0]);
        writeln!(
            f,
            "fairline: long wait: {object} has kept a request waiting for {:.1?}",
            self.duration
        )?;
        list(f, "held by", &self.holders)?;
        list(f, "waiting", &self.waiters)?;
        match self.inversion() {
            Some((waiter, holder)) => write!(
                f,
                "  This is a priority inversion: {} (priority {}) waits behind {} (priority {}).",
                waiter.party, waiter.priority, holder.party, holder.priority
            ),
            None if self.holders.is_empty() => f.write_str(
                "  No holder is on record: see whether whoever should make room is running.",
            ),
            None => f.write_str("  See what the holder does before it releases."),
        }
    }
}

fn list(f: &mut Formatter<'_>, role: &str, participants: &[Participant]) -> fmt::Result {
    for Participant { party, location, duration, .. } in participants.iter().take(LISTED) {
        writeln!(f, "  {role}: {party} at {location}, for {duration:.1?}")?;
    }
    match participants.len().saturating_sub(LISTED) {
        0 => Ok(()),
        more => writeln!(f, "  {role}: {more} more"),
    }
}

struct Object<'a>(&'a Participant);

impl Display for Object<'_> {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        write!(f, "{} #{}", self.0.primitive, self.0.object)
    }
}

impl Display for Party {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        match self {
            Self::Task { id } => write!(f, "task {id:#x}"),
            // Quoted and escaped, so that a name cannot pose as a line of the report.
            Self::Thread { name: Some(name), .. } => write!(f, "thread {name:?}"),
            Self::Thread { id, .. } => write!(f, "thread {id:?}"),
            Self::Unknown => f.write_str("an unidentified task"),
        }
    }
}

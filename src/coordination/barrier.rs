//! A meeting point for a fixed number of parties.

use core::fmt;

use crate::queue::{Arrival, Entry, Locked, MAIN, OneLine, Operation, Policy, Queue, Seat, Who};
use crate::wait::request;

/// Holds parties back until enough have arrived, then lets them all go. It can be used again at
/// once.
///
/// ```
/// use fairline::{Barrier, Wait};
///
/// static START: Barrier = Barrier::new(2);
///
/// let thread = std::thread::spawn(|| START.wait().block());
/// let ours = fairline::block_on(async { START.wait().await });
/// assert_ne!(ours.is_leader(), thread.join().unwrap().is_leader());
/// ```
///
/// # Order
///
/// Arrivals fill rounds in order, so nobody laps another or takes its place. The arrival that
/// completes a round is its leader. Priority is ignored.
///
/// # Cancellation
///
/// An arrival that is dropped or times out is withdrawn, and the round needs another. Once a round
/// is complete it stands, whatever becomes of its requests.
pub struct Barrier {
    queue: Queue<Rounds>,
    parties: usize,
}

impl Barrier {
    /// A barrier for `parties` at a time. With 0, as with 1, nobody waits and everyone leads.
    pub const fn new(parties: usize) -> Self {
        Self { queue: Queue::new(0, Rounds), parties }
    }

    /// Arrives, and waits for the rest of the round.
    #[inline]
    #[cfg_attr(feature = "watchdog", track_caller)]
    pub fn wait(&self) -> BarrierWait<'_> {
        BarrierWait::new(Seat::new(Arrive(self)))
    }

    /// How many have arrived for the current round.
    pub fn waiting(&self) -> usize {
        self.queue.waiting()
    }
}

impl fmt::Debug for Barrier {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Barrier")
            .field("parties", &self.parties)
            .field("waiting", &self.waiting())
            .finish()
    }
}

/// What a party learns from passing a [`Barrier`].
#[derive(Clone, Debug)]
pub struct BarrierWaitResult(bool);

impl BarrierWaitResult {
    /// True for exactly one party of each round.
    pub fn is_leader(&self) -> bool {
        self.0
    }
}

struct Rounds;

struct Party {
    of: usize,
    leads: bool,
}

impl Policy for Rounds {
    type Ticket = Party;
    type Lines = OneLine;

    const NAME: &'static str = "Barrier";

    #[inline]
    fn admit(queue: &mut Locked<'_, Self>, party: &mut Party) -> Entry {
        party.leads = queue.waiting() + 1 >= party.of;
        if !party.leads {
            return Entry::Last(MAIN);
        }
        queue.grant_all(MAIN, |_| ());
        Entry::Granted
    }
}

request! {
    /// The request made by [`Barrier::wait`].
    pub struct BarrierWait<'a>(Seat<Rounds, Arrive<'a>>);
    type Output = BarrierWaitResult;
    type Returned = ();
}

struct Arrive<'a>(&'a Barrier);

impl Operation<Rounds> for Arrive<'_> {
    type Output = BarrierWaitResult;
    type Returned = ();

    fn queue(&self) -> &Queue<Rounds> {
        &self.0.queue
    }

    fn ticket(&mut self, _: Arrival) -> Party {
        Party { of: self.0.parties, leads: false }
    }

    fn claim(&mut self, party: Party, _: Who) -> Option<BarrierWaitResult> {
        Some(BarrierWaitResult(party.leads))
    }

    fn give_back(&mut self) {}
}

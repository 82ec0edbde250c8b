//! Owning what a queue granted.

use core::ops::Deref;

use crate::queue::{Holding, Home, Policy, Queue, Tenure, Who};

/// Something that a queue grants and takes back.
pub(crate) trait Right {
    type Policy: Policy;
    const TENURE: Tenure;

    fn release(&self, queue: &Queue<Self::Policy>);
}

/// A right that can become the weaker `R` with nobody getting in between.
pub(crate) trait Downgrade<R: Right<Policy = Self::Policy>>: Right {
    fn downgrade(queue: &Queue<Self::Policy>) -> R;
}

/// A reference or an `Arc` that leads to the queue granting `R`.
pub(crate) trait Handle<R: Right>: Deref<Target: Home<Policy = R::Policy>> {}

impl<R: Right, H: Deref<Target: Home<Policy = R::Policy>>> Handle<R> for H {}

/// A granted right, which is released on drop.
pub(crate) struct Hold<H: Handle<R>, R: Right> {
    /// `None` only while the hold is being taken apart.
    home: Option<H>,
    pub(crate) right: R,
    holding: Holding,
}

impl<H: Handle<R>, R: Right> Hold<H, R> {
    /// Takes charge of `right`, which the queue of `home` must just have granted to `who`.
    #[inline]
    pub(crate) fn new(home: H, right: R, who: Who) -> Self {
        let holding = home.queue().note_holder(who, R::TENURE);
        Self::from_parts(home, right, holding)
    }

    #[inline]
    pub(crate) fn from_parts(home: H, right: R, holding: Holding) -> Self {
        Self { home: Some(home), right, holding }
    }

    #[inline]
    pub(crate) fn home(&self) -> &H {
        self.home.as_ref().expect("a hold has its home until it is consumed")
    }

    /// Takes the hold apart without releasing.
    #[inline]
    pub(crate) fn into_parts(mut self) -> (H, Holding) {
        let home = self.home.take().expect("a hold is consumed once");
        (home, core::mem::take(&mut self.holding))
    }

    /// Ends the hold without releasing. The right is then the caller's to deal with.
    #[inline]
    pub(crate) fn disarm(self) -> H {
        let (home, mut holding) = self.into_parts();
        home.queue().forget_holder(&mut holding);
        home
    }

    /// Records that the queue has exchanged this right for `right`.
    #[inline]
    pub(crate) fn exchanged_for<S: Right<Policy = R::Policy>>(self, right: S) -> Hold<H, S> {
        let (home, holding) = self.into_parts();
        Hold::from_parts(home, right, holding)
    }

    #[inline]
    pub(crate) fn downgrade<S: Right<Policy = R::Policy>>(self) -> Hold<H, S>
    where
        R: Downgrade<S>,
    {
        let right = R::downgrade(self.home().queue());
        self.exchanged_for::<S>(right)
    }
}

impl<'a, L: Home<Policy = R::Policy> + ?Sized, R: Right + Copy> Hold<&'a L, R> {
    /// Keeps only the queue, so that the type no longer names the data.
    #[inline]
    pub(crate) fn narrow(self) -> Hold<&'a Queue<R::Policy>, R> {
        let right = self.right;
        let (home, holding) = self.into_parts();
        Hold::from_parts(home.queue(), right, holding)
    }
}

impl<H: Handle<R>, R: Right> Drop for Hold<H, R> {
    #[inline]
    fn drop(&mut self) {
        if let Some(home) = &self.home {
            home.queue().forget_holder(&mut self.holding);
            self.right.release(home.queue());
        }
    }
}

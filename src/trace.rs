//! Tracing of the addresses that an operation touches.
//!
//! Code that can be traced is generic over a [`Probe`]. Ordinary use instantiates it with
//! [`Silent`], which compiles to nothing.

/// Is told of every piece of memory that an operation reads or writes.
pub trait Probe {
    /// Notes that all of `place` is touched.
    #[inline(always)]
    fn touch<T: ?Sized>(place: &T) {
        Self::touch_items(std::ptr::from_ref(place).cast::<u8>(), size_of_val(place));
    }

    /// Notes that `count` items from `start` on are touched. The pointer is not followed.
    fn touch_items<T>(start: *const T, count: usize);
}

/// The probe of ordinary use.
pub struct Silent;

impl Probe for Silent {
    #[inline(always)]
    fn touch_items<T>(_: *const T, _: usize) {}
}

#[cfg(feature = "cli")]
pub use recording::{Access, Recording, record};

#[cfg(feature = "cli")]
mod recording {
    use std::cell::RefCell;

    /// A run of touched bytes.
    #[derive(Clone, Copy, Debug, PartialEq, Eq)]
    pub struct Access {
        /// The first byte.
        pub address: usize,
        /// How many bytes. Never 0.
        pub len: usize,
    }

    thread_local! {
        static ACCESSES: RefCell<Vec<Access>> = const { RefCell::new(Vec::new()) };
    }

    /// The probe whose findings [`record`] collects.
    pub struct Recording;

    impl super::Probe for Recording {
        fn touch_items<T>(start: *const T, count: usize) {
            let (address, len) = (start.addr(), count * size_of::<T>());
            if len > 0 {
                ACCESSES.with_borrow_mut(|all| all.push(Access { address, len }));
            }
        }
    }

    /// Runs `work`, and returns with its result what it told [`Recording`], in order.
    pub fn record<R>(work: impl FnOnce() -> R) -> (R, Vec<Access>) {
        ACCESSES.take();
        let result = work();
        (result, ACCESSES.take())
    }
}

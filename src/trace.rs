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
pub use recording::{Access, Ambient, Recording, record};

/// Without the program, nothing records.
#[cfg(not(feature = "cli"))]
pub type Ambient = Silent;

#[cfg(feature = "cli")]
mod recording {
    use std::cell::{Cell, RefCell};
    use std::sync::atomic::{AtomicUsize, Ordering};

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
        static IS_RECORDING: Cell<bool> = const { Cell::new(false) };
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

    /// The calls of [`record`] that are under way, on any thread.
    static RECORDERS: AtomicUsize = AtomicUsize::new(0);

    /// The probe of code that is compiled only once. It asks at run time whether to record.
    pub struct Ambient;

    impl super::Probe for Ambient {
        #[inline(always)]
        fn touch_items<T>(start: *const T, count: usize) {
            #[cold]
            fn note(start: *const u8, bytes: usize) {
                if IS_RECORDING.get() {
                    <Recording as super::Probe>::touch_items(start, bytes);
                }
            }
            if RECORDERS.load(Ordering::Relaxed) > 0 {
                note(start.cast(), count * size_of::<T>());
            }
        }
    }

    /// Runs `work`, and returns with its result what it told [`Recording`], in order.
    pub fn record<R>(work: impl FnOnce() -> R) -> (R, Vec<Access>) {
        ACCESSES.take();
        IS_RECORDING.set(true);
        RECORDERS.fetch_add(1, Ordering::Relaxed);
        let result = work();
        RECORDERS.fetch_sub(1, Ordering::Relaxed);
        IS_RECORDING.set(false);
        (result, ACCESSES.take())
    }
}

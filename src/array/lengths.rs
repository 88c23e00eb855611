//! The array's length in every version, as runs, so that a row of pushes takes one record.

/// From `version` on, the length is `len`, and grows by one in each of the next `pushes` versions.
#[derive(Clone, Copy)]
struct Run {
    version: u64,
    len: usize,
    pushes: usize,
}

/// Never empty, and in order of version.
#[derive(Clone)]
pub(super) struct Lengths(Vec<Run>);

impl Lengths {
    pub fn new() -> Self {
        Self(vec![Run {
            version: 0,
            len: 0,
            pushes: 0,
        }])
    }

    pub fn at(&self, version: u64) -> usize {
        let run = self.0[self.0.partition_point(|run| run.version <= version) - 1];
        run.len + (version - run.version).min(run.pushes as u64) as usize
    }

    /// Sets the length from `version` on. No later version has one yet.
    #[inline]
    pub fn record(&mut self, version: u64, len: usize) {
        let last = self.0.last_mut().expect("there is a run for version 0");
        let pushes = last.pushes + 1;
        if version == last.version {
            last.len = len;
        } else if (version, len) == (last.version + pushes as u64, last.len + pushes) {
            last.pushes = pushes;
        } else {
            self.0.push(Run {
                version,
                len,
                pushes: 0,
            });
        }
    }

    pub fn bytes(&self) -> usize {
        self.0.capacity() * size_of::<Run>()
    }
}

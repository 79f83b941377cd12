//! Running tasks in parallel within a memory budget.
//!
//! Largest first, so that the last to end is short. A task that alone passes the budget runs alone.
//! Each is told how many threads to use: small tasks side by side waste less than one in parallel.

use std::path::Path;
use std::sync::{Condvar, Mutex};

use crate::flow::machine;
use crate::flow::paths::has_extension;

/// What a run holds, rounded up from designs with 0.1 to 2.4 MB of DEF.
const BASE_BYTES: u64 = 96 << 20;
const BYTES_PER_DEF_BYTE: u64 = 45;
const GZIP_RATIO: u64 = 7;
/// Where the system does not say what is free.
const FALLBACK_BUDGET: u64 = 4 << 30;

struct Queue<T> {
    /// By ascending size.
    waiting: Vec<(u64, T)>,
    bytes_in_use: u64,
    /// Of the tasks that wait or run.
    work_left: u64,
}

/// Runs each `(bytes, task)`, with a number of threads. The results come in no fixed order.
pub fn run<T: Send, R: Send>(
    mut tasks: Vec<(u64, T)>,
    budget: u64,
    work: impl Fn(T, usize) -> R + Sync,
) -> Vec<R> {
    tasks.sort_by_key(|(bytes, _)| *bytes);
    let threads = rayon::current_num_threads();
    let workers = threads.min(tasks.len());
    let queue = Mutex::new(Queue::new(tasks));
    let freed = Condvar::new();
    let worker = || {
        let mut results = Vec::new();
        loop {
            let must_wait = |queue: &mut Queue<T>| queue.fitting(budget) == 0 && !queue.is_done();
            let mut locked = freed.wait_while(queue.lock().unwrap(), must_wait).unwrap();
            let Some((bytes, task)) = locked.take(budget) else { return results };
            let own_threads = locked.threads_for(bytes, budget, threads);
            drop(locked);
            results.push(work(task, own_threads));
            queue.lock().unwrap().finish(bytes);
            freed.notify_all();
        }
    };
    std::thread::scope(|scope| {
        let workers: Vec<_> = (0..workers).map(|_| scope.spawn(worker)).collect();
        workers.into_iter().flat_map(|worker| worker.join().unwrap()).collect()
    })
}

impl<T> Queue<T> {
    fn new(waiting: Vec<(u64, T)>) -> Self {
        let work_left = waiting.iter().map(|&(bytes, _)| work_in(bytes)).sum();
        Self { waiting, bytes_in_use: 0, work_left }
    }

    fn is_done(&self) -> bool {
        self.waiting.is_empty()
    }

    /// How many of the waiting tasks could each start now.
    fn fitting(&self, budget: u64) -> usize {
        let alone = self.bytes_in_use == 0;
        self.waiting.partition_point(|(bytes, _)| alone || self.bytes_in_use + bytes <= budget)
    }

    fn take(&mut self, budget: u64) -> Option<(u64, T)> {
        let (bytes, task) = self.waiting.remove(self.fitting(budget).checked_sub(1)?);
        self.bytes_in_use += bytes;
        Some((bytes, task))
    }

    /// Twice the task's share of the work or of the memory, as no run keeps all its threads busy.
    fn threads_for(&self, bytes: u64, budget: u64, threads: usize) -> usize {
        let share =
            (work_in(bytes) as f64 / self.work_left as f64).max(bytes as f64 / budget as f64);
        ((2.0 * share * threads as f64).ceil() as usize).clamp(1, threads)
    }

    fn finish(&mut self, bytes: u64) {
        self.bytes_in_use -= bytes;
        self.work_left -= work_in(bytes);
    }
}

/// Run time grows as memory does.
fn work_in(bytes: u64) -> u64 {
    bytes.saturating_sub(BASE_BYTES).max(1)
}

/// An estimate of the bytes that gating `def` takes.
pub fn memory_for(def: &Path) -> u64 {
    let stored = def.metadata().map_or(0, |metadata| metadata.len());
    let text = if has_extension(def, "gz") { stored * GZIP_RATIO } else { stored };
    BASE_BYTES + text * BYTES_PER_DEF_BYTE
}

/// Three quarters of the free memory.
pub fn default_budget() -> u64 {
    machine::free_bytes().map_or(FALLBACK_BUDGET, |bytes| bytes / 4 * 3)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_largest_task_that_fits_goes_next() {
        let mut queue = Queue::new([2, 3, 6, 12].map(|n| (n, ())).into());
        assert_eq!(queue.take(10), Some((12, ())), "too large, so it runs alone");
        assert_eq!(queue.take(10), None);
        queue.bytes_in_use = 0;
        let started: Vec<_> = std::iter::from_fn(|| queue.take(10)).collect();
        assert_eq!(started, [(6, ()), (3, ())]);
    }

    #[test]
    fn threads_go_to_a_task_that_is_much_of_the_work_or_of_the_memory() {
        let [small, large] = [10, 900].map(|work| BASE_BYTES + work);
        let mut queue = Queue::new([vec![(small, ()); 10], vec![(large, ())]].concat());
        assert_eq!([large, small].map(|bytes| queue.threads_for(bytes, u64::MAX, 8)), [8, 1]);
        assert_eq!(queue.threads_for(small, small, 8), 8);
        queue.take(u64::MAX);
        queue.finish(large);
        assert_eq!(queue.threads_for(small, u64::MAX, 8), 2);
    }

    #[test]
    fn every_task_runs_once_however_tight_the_budget() {
        let mut done = run((1..=20).map(|n| (n, n)).collect(), 1, |n, _| n);
        done.sort();
        assert_eq!(done, Vec::from_iter(1..=20));
    }
}

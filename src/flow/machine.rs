//! The threads and memory of the machine that runs us. Memory is known only where there is `/proc`.

use std::fs;

/// Frees `value` on a thread that has nothing else to do. A design's many small parts take long.
pub fn discard(value: impl Send + 'static) {
    rayon::spawn(move || drop(value));
}

/// Threads with as much stack as a main thread has, for the readers that recurse.
pub fn pool(threads: usize) -> rayon::ThreadPoolBuilder {
    rayon::ThreadPoolBuilder::new().num_threads(threads).stack_size(8 << 20)
}

/// The most memory that this process has held.
pub fn peak_bytes() -> Option<u64> {
    bytes_after("VmHWM:", "/proc/self/status")
}

/// The free memory, or a container's limit where that is less.
pub fn free_bytes() -> Option<u64> {
    let limit = fs::read_to_string("/sys/fs/cgroup/memory.max").unwrap_or_default();
    bytes_after("MemAvailable:", "/proc/meminfo").into_iter().chain(limit.trim().parse()).min()
}

fn bytes_after(label: &str, file: &str) -> Option<u64> {
    let text = fs::read_to_string(file).ok()?;
    let kibibytes: u64 = text.split_once(label)?.1.split_whitespace().next()?.parse().ok()?;
    Some(kibibytes << 10)
}

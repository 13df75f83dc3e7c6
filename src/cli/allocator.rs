//! Makes the system's allocator give large blocks back when they are freed.

/// Once a thread has freed a large block, glibc keeps up to 64 MiB for that thread alone. Workers
/// take turns at long records, so together they would keep far more than `--memory` allows. The
/// setting lasts for the process, so only the command makes it, and never the library.
pub(super) fn return_large_blocks() {
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    #[allow(unsafe_code)]
    // SAFETY: `mallopt` takes no pointers, holds the allocator's lock, and only sets thresholds.
    unsafe {
        /// Above a worker's usual chunk and batch, which are reused and so should stay on the heap.
        const LARGE_BLOCK: libc::c_int = 2 << 20;
        libc::mallopt(libc::M_MMAP_THRESHOLD, LARGE_BLOCK);
        // Twice the other, as glibc keeps it.
        libc::mallopt(libc::M_TRIM_THRESHOLD, 2 * LARGE_BLOCK);
    }
}

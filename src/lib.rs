//! Fair synchronization for tasks and threads.

//! CPU time used so far, on platforms that tell it.

use std::time::Duration;

pub fn process() -> Option<Duration> {
    cfg_select! {
        target_os = "linux" => read(libc::CLOCK_PROCESS_CPUTIME_ID),
        _ => None,
    }
}

pub fn thread() -> Option<Duration> {
    cfg_select! {
        target_os = "linux" => read(libc::CLOCK_THREAD_CPUTIME_ID),
        _ => None,
    }
}

#[cfg(target_os = "linux")]
fn read(clock: libc::clockid_t) -> Option<Duration> {
    let mut time = libc::timespec::default();
    // SAFETY: `time` is a valid place for the call to write to.
    let status = unsafe { libc::clock_gettime(clock, &mut time) };
    (status == 0).then(|| Duration::new(time.tv_sec as u64, time.tv_nsec as u32))
}

/// Measures steal time: CPU time that a virtual machine's host withholds, which distorts results.
pub struct StealTime(Option<CpuTicks>);

/// Time in which the machine's cores had work, and the part of it that the host withheld.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct CpuTicks {
    pub wanted: u64,
    pub stolen: u64,
}

impl StealTime {
    pub fn start() -> Self {
        Self(CpuTicks::now())
    }

    /// The fraction withheld since [`StealTime::start`], where the platform tells it.
    pub fn fraction(&self) -> Option<f64> {
        let (before, after) = self.0.zip(CpuTicks::now())?;
        let wanted = after.wanted.saturating_sub(before.wanted).max(1);
        Some(after.stolen.saturating_sub(before.stolen) as f64 / wanted as f64)
    }
}

impl CpuTicks {
    fn now() -> Option<Self> {
        Self::parse(&std::fs::read_to_string("/proc/stat").ok()?)
    }

    pub fn parse(stat: &str) -> Option<Self> {
        let fields = stat.lines().next()?.split_whitespace().skip(1);
        let ticks: Vec<u64> = fields.map_while(|field| field.parse().ok()).collect();
        let [user, nice, system, _idle, _io, irq, soft_irq, stolen] = *ticks.first_chunk()?;
        Some(Self { wanted: user + nice + system + irq + soft_irq + stolen, stolen })
    }
}

//! How much more memory the process can take before it is refused or killed.
//!
//! Only Linux tells. Elsewhere the sign is an allocation that fails.

use std::fs;
use std::path::Path;

use super::storage::Buffer;

/// What the process can still take, in bytes. `u64::MAX` stands for no known limit.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Room {
    /// The memory that nothing else needs now.
    pub free: u64,
    /// The memory beyond which it is killed, even if other programs give way.
    pub most: u64,
    /// What `ulimit -v` and `-d` leave. They also count pages that are never touched.
    pub addresses: u64,
}

type Read<'a> = &'a dyn Fn(&Path) -> String;

impl Room {
    pub fn now() -> Self {
        let read = |path: &Path| fs::read_to_string(path).unwrap_or_default();
        Self::by(if cfg!(target_os = "linux") { &read } else { &|_| String::new() })
    }

    /// What can be taken without harm.
    pub fn available(self) -> u64 {
        self.free.min(self.addresses)
    }

    fn by(read: Read) -> Self {
        let [system, process, limits] = ["meminfo", "self/status", "self/limits"]
            .map(|name| read(&Path::new("/proc").join(name)));
        let bytes = |text, name| number_after(text, name).map(|kilobytes| kilobytes << 10);
        let left = |limit: Option<u64>, usage| {
            limit
                .map_or(u64::MAX, |limit| limit.saturating_sub(bytes(&process, usage).unwrap_or(0)))
        };
        let in_groups = left_in_groups(read, bytes(&process, "RssAnon:").unwrap_or(0));
        let swap = bytes(&system, "SwapTotal:").unwrap_or(0);
        Self {
            free: bytes(&system, "MemAvailable:").unwrap_or(u64::MAX).min(in_groups),
            most: left(bytes(&system, "MemTotal:").map(|all| all + swap), "RssAnon:")
                .min(in_groups),
            addresses: left(number_after(&limits, "Max address space"), "VmSize:")
                .min(left(number_after(&limits, "Max data size"), "VmData:")),
        }
    }
}

/// Whether so many more bytes can be taken without harm. It asks the system, so call it seldom.
pub(crate) fn has_room_for(bytes: u64) -> bool {
    bytes <= Room::now().available() && can_allocate(bytes)
}

/// Whether the system would grant so many bytes now. They are never touched.
pub(crate) fn can_allocate(bytes: u64) -> bool {
    Buffer::with_capacity(bytes).is_ok()
}

/// The names that one version of control groups uses.
struct Version {
    root: &'static str,
    limit: &'static str,
    usage: &'static str,
    /// The lines of `memory.stat` for cached files, which count as used but give way.
    caches: [&'static str; 2],
}

const VERSION_1: Version = Version {
    root: "/sys/fs/cgroup/memory",
    limit: "memory.limit_in_bytes",
    usage: "memory.usage_in_bytes",
    caches: ["total_inactive_file ", "total_active_file "],
};

const VERSION_2: Version = Version {
    root: "/sys/fs/cgroup",
    limit: "memory.max",
    usage: "memory.current",
    caches: ["inactive_file ", "active_file "],
};

/// Some sandboxes state a limit and no usage, so the `own` bytes of the process count at least.
fn left_in_groups(read: Read, own: u64) -> u64 {
    let left_by_line = |line: &str| {
        let (controllers, group) = line.split_once(':')?.1.split_once(":/")?;
        let version = match controllers {
            "" => &VERSION_2,
            _ if controllers.split(',').any(|name| name == "memory") => &VERSION_1,
            _ => return None,
        };
        // In a container the path may be the host's, and the root is then the group itself.
        let folders = Path::new(group).ancestors().map(|group| Path::new(version.root).join(group));
        folders.filter_map(|folder| left_in_group(read, version, &folder, own)).min()
    };
    read("/proc/self/cgroup".as_ref()).lines().filter_map(left_by_line).min().unwrap_or(u64::MAX)
}

fn left_in_group(read: Read, version: &Version, folder: &Path, own: u64) -> Option<u64> {
    // Version 1 writes no limit as the last page below 2^63.
    const UNLIMITED: u64 = 1 << 62;
    let number_in = |name| number_after(&read(&folder.join(name)), "");
    let limit = number_in(version.limit).filter(|&limit| limit < UNLIMITED)?;
    let statistics = read(&folder.join("memory.stat"));
    let cached = version.caches.iter().filter_map(|name| number_after(&statistics, name)).sum();
    let used = number_in(version.usage).unwrap_or(0).saturating_sub(cached);
    Some(limit.saturating_sub(used.max(own)))
}

fn number_after(text: &str, name: &str) -> Option<u64> {
    text.lines().find_map(|line| line.strip_prefix(name))?.split_whitespace().next()?.parse().ok()
}

#[cfg(test)]
mod tests {
    use super::*;

    const SYSTEM: (&str, &str) =
        ("/proc/meminfo", "MemTotal: 9000 kB\nMemAvailable: 7000 kB\nSwapTotal: 1000 kB\n");

    fn available_with(files: &[(&str, &str)]) -> u64 {
        room_with(files).available()
    }

    fn room_with(files: &[(&str, &str)]) -> Room {
        Room::by(&|path| {
            let file = files.iter().find(|(name, _)| Path::new(name) == path);
            file.map_or(String::new(), |(_, text)| text.to_string())
        })
    }

    #[test]
    fn without_limits_it_is_what_the_system_has() {
        assert_eq!(available_with(&[]), u64::MAX);
        let files = [
            SYSTEM,
            ("/proc/self/cgroup", "4:memory:/job\n0::/job\n"),
            ("/sys/fs/cgroup/memory/job/memory.limit_in_bytes", "9223372036854771712\n"),
            ("/sys/fs/cgroup/job/memory.max", "max\n"),
            ("/proc/self/limits", "Max address space  unlimited  unlimited  bytes\n"),
        ];
        let expected = Room { free: 7000 << 10, most: 10_000 << 10, addresses: u64::MAX };
        assert_eq!(room_with(&files), expected);
    }

    #[test]
    fn a_group_of_version_1_counts_without_its_cache() {
        for folder in ["/sys/fs/cgroup/memory/docker/1f", "/sys/fs/cgroup/memory"] {
            let files = [
                SYSTEM,
                ("/proc/self/cgroup", "5:cpu,cpuacct:/\n4:blkio,memory:/docker/1f\n0::/\n"),
                (&format!("{folder}/memory.limit_in_bytes"), "5000\n"),
                (&format!("{folder}/memory.usage_in_bytes"), "4000\n"),
                (
                    &format!("{folder}/memory.stat"),
                    "inactive_file 1\ntotal_inactive_file 700\ntotal_active_file 50\n",
                ),
            ];
            assert_eq!(available_with(&files), 1750);
        }
    }

    #[test]
    fn the_tightest_group_of_version_2_counts() {
        let files = [
            SYSTEM,
            ("/proc/self/cgroup", "0::/pod/job\n"),
            ("/sys/fs/cgroup/pod/job/memory.max", "5000\n"),
            ("/sys/fs/cgroup/pod/job/memory.current", "1000\n"),
            ("/sys/fs/cgroup/pod/memory.max", "9000\n"),
            ("/sys/fs/cgroup/pod/memory.current", "8000\n"),
            ("/sys/fs/cgroup/pod/memory.stat", "anon 7000\ninactive_file 300\nactive_file 20\n"),
        ];
        assert_eq!(available_with(&files), 1320);
    }

    #[test]
    fn the_limits_of_the_process_count() {
        let status = ("/proc/self/status", "VmSize:\t 30 kB\nVmData:\t 10 kB\n");
        for (limit, left) in [("Max address space", 70 << 10), ("Max data size", 90 << 10)] {
            let limits = format!("{limit}   102400   unlimited   bytes\n");
            assert_eq!(available_with(&[SYSTEM, status, ("/proc/self/limits", &limits)]), left);
        }
    }
}

//! How much memory this process could use: the machine's, or less if a cgroup says so.
//!
//! A limit binds every cgroup below it. Slurm and systemd set theirs on the process's own cgroup or
//! on an ancestor, and a container on the root of what it mounts, so all of those are read.

use std::path::{Path, PathBuf};

/// In bytes, or `None` if the system does not tell.
pub(super) fn usable_memory() -> Option<usize> {
    let root = Path::new("/");
    [physical_memory(), reported_memory(root), cgroup_limit(root)].into_iter().flatten().min()
}

/// Linux, macOS and the BSDs all answer this.
#[allow(unsafe_code)]
fn physical_memory() -> Option<usize> {
    // SAFETY: `sysconf` takes no pointers and changes nothing.
    let pages = unsafe { libc::sysconf(libc::_SC_PHYS_PAGES) };
    // SAFETY: as above.
    let page_size = unsafe { libc::sysconf(libc::_SC_PAGESIZE) };
    usize::try_from(pages).ok()?.checked_mul(usize::try_from(page_size).ok()?)
}

/// LXC shows a container's limit here, and not in any cgroup that the container can see.
fn reported_memory(root: &Path) -> Option<usize> {
    let text = std::fs::read_to_string(root.join("proc/meminfo")).ok()?;
    let kibibytes: usize = text.strip_prefix("MemTotal:")?.split_whitespace().next()?.parse().ok()?;
    kibibytes.checked_mul(1024)
}

#[derive(Clone, Copy, Debug)]
enum CgroupVersion {
    V1,
    V2,
}

impl CgroupVersion {
    fn limit_files(self) -> &'static [&'static str] {
        match self {
            Self::V1 => &["memory.limit_in_bytes"],
            // Past `memory.high` a process is not killed, but slowed to a crawl.
            Self::V2 => &["memory.max", "memory.high"],
        }
    }

    /// The process's cgroup, from the lines `ID:CONTROLLERS:PATH` of `/proc/self/cgroup`.
    fn own_cgroup(self, memberships: &str) -> Option<&Path> {
        for line in memberships.lines() {
            let (_, rest) = line.split_once(':')?;
            let (controllers, path) = rest.split_once(':')?;
            let is_this_version = match self {
                Self::V1 => lists_memory(controllers),
                Self::V2 => controllers.is_empty(),
            };
            if is_this_version {
                return Some(Path::new(path));
            }
        }
        None
    }
}

fn lists_memory(controllers: &str) -> bool {
    controllers.split(',').any(|name| name == "memory")
}

/// A mounted hierarchy of cgroups that may limit memory.
#[derive(Debug)]
struct CgroupMount {
    version: CgroupVersion,
    /// The cgroup that `folder` shows.
    top_cgroup: PathBuf,
    folder: PathBuf,
}

impl CgroupMount {
    /// Reads a line of `/proc/self/mountinfo`.
    fn parse(line: &str, root: &Path) -> Option<Self> {
        let (mount, file_system) = line.split_once(" - ")?;
        let version = match file_system.split(' ').collect::<Vec<_>>()[..] {
            ["cgroup2", ..] => CgroupVersion::V2,
            ["cgroup", _source, options] if lists_memory(options) => CgroupVersion::V1,
            _ => return None,
        };
        let mut paths = mount.split(' ').skip(3);
        let top_cgroup = paths.next()?.into();
        let folder = root.join(paths.next()?.trim_start_matches('/'));
        Some(Self { version, top_cgroup, folder })
    }

    /// The least limit on the process's cgroup and on those above it.
    fn limit(&self, memberships: &str) -> Option<usize> {
        let own_cgroup = self.version.own_cgroup(memberships).unwrap_or(&self.top_cgroup);
        let below_top = own_cgroup.strip_prefix(&self.top_cgroup).unwrap_or(Path::new(""));
        let mut limits = Vec::new();
        for cgroup in below_top.ancestors() {
            for name in self.version.limit_files() {
                limits.extend(read_limit(&self.folder.join(cgroup).join(name)));
            }
        }
        limits.into_iter().min()
    }
}

/// `None` if the file is absent, or says `max`.
fn read_limit(path: &Path) -> Option<usize> {
    std::fs::read_to_string(path).ok()?.trim().parse().ok()
}

fn cgroup_limit(root: &Path) -> Option<usize> {
    let memberships = std::fs::read_to_string(root.join("proc/self/cgroup")).ok()?;
    // Any other mount's path may be in any encoding.
    let mount_table = std::fs::read(root.join("proc/self/mountinfo")).ok()?;
    let mount_table = String::from_utf8_lossy(&mount_table);
    let mounts = mount_table.lines().filter_map(|line| CgroupMount::parse(line, root));
    mounts.filter_map(|mount| mount.limit(&memberships)).min()
}

#[cfg(test)]
mod tests {
    use super::*;

    const V2_MOUNT: &str = "30 24 0:26 / /cg rw,nosuid shared:4 - cgroup2 cgroup2 rw,nsdelegate\n";

    fn limit_with(memberships: &str, mount_table: &str, files: &[(&str, &str)]) -> Option<usize> {
        let root = tempfile::tempdir().unwrap();
        let tables = [("proc/self/cgroup", memberships), ("proc/self/mountinfo", mount_table)];
        for (name, content) in tables.iter().chain(files) {
            let path = root.path().join(name);
            std::fs::create_dir_all(path.parent().unwrap()).unwrap();
            std::fs::write(path, content).unwrap();
        }
        cgroup_limit(root.path())
    }

    #[test]
    fn a_v2_limit_on_an_ancestor_counts_and_one_on_a_sibling_does_not() {
        let files = [
            ("cg/user.slice/memory.max", "9000\n"),
            ("cg/user.slice/job/memory.max", "4000\n"),
            ("cg/user.slice/job/step/memory.max", "max\n"),
            ("cg/user.slice/other/memory.max", "1000\n"),
        ];
        assert_eq!(limit_with("0::/user.slice/job/step\n", V2_MOUNT, &files), Some(4000));
        assert_eq!(limit_with("0::/system.slice\n", V2_MOUNT, &files), None);
    }

    #[test]
    fn a_v2_container_has_its_limits_at_the_top() {
        let files = [("cg/memory.max", "4000\n"), ("cg/memory.high", "3000\n")];
        assert_eq!(limit_with("0::/\n", V2_MOUNT, &files), Some(3000));
    }

    #[test]
    fn a_v1_limit_is_found_through_the_memory_controller() {
        let memberships = "5:cpu,cpuacct:/elsewhere\n4:memory:/slurm/job_7/step_0\n0::/\n";
        let mount_table = "33 32 0:30 / /cg/cpu rw - cgroup cgroup rw,cpu,cpuacct\n\
                           36 32 0:33 / /cg/memory rw - cgroup cgroup rw,memory\n";
        let files = [
            ("cg/memory/memory.limit_in_bytes", "9223372036854771712\n"),
            ("cg/memory/slurm/job_7/memory.limit_in_bytes", "5000\n"),
            ("cg/memory/elsewhere/memory.limit_in_bytes", "1000\n"),
        ];
        assert_eq!(limit_with(memberships, mount_table, &files), Some(5000));
    }

    #[test]
    fn a_v1_container_mounts_only_its_own_part() {
        let mount_table = "36 32 0:33 /docker/abc /cg ro - cgroup cgroup rw,memory\n";
        let files = [("cg/memory.limit_in_bytes", "6000\n"), ("cg/inner/memory.limit_in_bytes", "2000\n")];
        assert_eq!(limit_with("4:memory:/docker/abc\n", mount_table, &files), Some(6000));
        assert_eq!(limit_with("4:memory:/docker/abc/inner\n", mount_table, &files), Some(2000));
    }

    #[test]
    fn the_machine_has_a_size_even_without_proc() {
        let physical = physical_memory().unwrap();
        assert!(physical >= 128 << 20, "{physical}");
        assert!(usable_memory().unwrap() <= physical);
    }
}

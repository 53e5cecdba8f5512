//! How much memory this process may use.

use std::path::Path;

/// The bytes that this process may use: the least of the machine's memory, the limits of its control groups and its own.
/// They are known on Linux; elsewhere this is `u64::MAX`.
pub fn memory() -> u64 {
    limit_in(Path::new("/")).unwrap_or(u64::MAX)
}

fn limit_in(root: &Path) -> Option<u64> {
    let read = |path: &Path| std::fs::read_to_string(root.join(path)).unwrap_or_default();
    let number = |file: &Path, label: &str| {
        read(file).lines().find_map(|line| line.strip_prefix(label)?.split_whitespace().next()?.parse::<u64>().ok())
    };
    let mut limits = vec![
        number("proc/meminfo".as_ref(), "MemTotal:").map(|kibibytes| kibibytes * 1024),
        number("proc/self/limits".as_ref(), "Max address space"),
        number("proc/self/limits".as_ref(), "Max data size"),
    ];
    for line in read("proc/self/cgroup".as_ref()).lines() {
        let (folder, file, group) = match line.splitn(3, ':').collect::<Vec<_>>()[..] {
            [_, "", group] => ("sys/fs/cgroup", "memory.max", group),
            [_, "memory", group] => ("sys/fs/cgroup/memory", "memory.limit_in_bytes", group),
            _ => continue,
        };
        let groups = Path::new(group.trim_start_matches('/')).ancestors();
        limits.extend(groups.map(|group| number(&Path::new(folder).join(group).join(file), "")));
    }
    limits.into_iter().flatten().min()
}

#[cfg(test)]
#[test]
fn the_tightest_limit_counts_also_that_of_a_parent_group() {
    let root = tempfile::tempdir().unwrap();
    let files = [
        ("proc/meminfo", "MemTotal:       1000 kB\n"),
        ("proc/self/limits", "Max address space         unlimited            unlimited            bytes\n"),
        ("proc/self/cgroup", "0::/job/step\n"),
        ("sys/fs/cgroup/job/step/memory.max", "max\n"),
        ("sys/fs/cgroup/job/memory.max", "5000\n"),
    ];
    for ((path, text), limit) in files.into_iter().zip([1_024_000, 1_024_000, 1_024_000, 1_024_000, 5000]) {
        std::fs::create_dir_all(root.path().join(path).parent().unwrap()).unwrap();
        std::fs::write(root.path().join(path), text).unwrap();
        assert_eq!(limit_in(root.path()), Some(limit));
    }
}

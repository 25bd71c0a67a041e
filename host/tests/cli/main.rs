//! The `hitag` program, as users and scripts run it.

mod batches;
mod changes;
mod daily_use;
mod defaults;
mod errors;
mod files;
mod first_reports;
#[cfg(target_os = "linux")]
mod flashing;
mod fobs;
mod hitag2;
mod interface;
mod lists;
mod logs;
#[cfg(unix)]
mod manual;
#[cfg(unix)]
mod page;
#[cfg(unix)]
mod port;
mod talkers;
mod tools;
mod unattended;
mod workshop;

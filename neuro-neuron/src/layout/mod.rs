//! Decides where each number of a model lies in the engine.
//!
//! The cells are divided into *shards*, each small enough for a core's cache. Within a shard, the nodes that have the
//! same density mechanisms form one *table*, so that one routine computes all those mechanisms without gathering
//! anything. The instances of a point process form a table too. The *schema* of a table says which columns it has, and
//! is the same in all shards. So a routine is compiled once, and a cell gets the same bits in any shard.

mod links;
mod partition;
mod schema;
mod table;
mod whole;

pub(crate) use links::Value;
pub(crate) use schema::{Home, IonColumn, Member, NodeColumn, Schema};
pub(crate) use table::{Location, Seat, TIME, Table};
pub(crate) use whole::{Layout, ShardLayout};

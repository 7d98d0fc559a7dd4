//! Each call is planned once: its arguments are checked, its method is chosen, and its arena is sized.
//!
//! Every front end makes a plan, and then either asks its [`Budget`] for a size or runs it. So a size and the call that
//! uses it cannot disagree.
//!
//! | Plan | Calls |
//! |---|---|
//! | [`Plan`] | verify, locate, repair, diagnose, and an entry's limits |
//! | [`InPlacePlan`], [`CopyPlan`] | repairing a sparse C, in place or in a copy |
//! | [`PreparePlan`] | prepare |
//! | [`UpdatePlan`] | both ends of an update in place |
//! | [`InversePlan`], [`MultiplyPlan`] | repairing an inverse; multiplying |
//! | [`SpreadPlan`], [`TilePlan`] | the screen and the sketch of a product that is spread over machines |

mod batch;
mod budget;
mod check;
mod claim;
mod diagnose;
mod inverse;
mod multiply;
mod prepare;
mod sparse_repair;
mod spread;
mod tile;
mod triangle;
mod update;

pub(crate) use budget::Budget;
pub(crate) use check::Plan;
pub(crate) use inverse::InversePlan;
pub(crate) use multiply::MultiplyPlan;
pub(crate) use prepare::PreparePlan;
pub(crate) use sparse_repair::{CopyPlan, InPlacePlan, repair_arena};
pub(crate) use spread::SpreadPlan;
pub(crate) use tile::{TilePlan, draw_probes};
pub(crate) use update::UpdatePlan;

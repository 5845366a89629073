// Package wal keeps commits on disk: an ordered log of their effects,
// checkpoints that let the log be cut short, and recovery from the two.
//
// Invariants:
//
//  1. The durable sequence only rises, and every commit up to it is synced.
//  2. The log holds every commit after the checkpoint, without a gap.
//  3. A checkpoint writes only what the synced log already holds. Effects are
//     after-images, so replay repairs a checkpoint that was cut off. It
//     notes how far its rows reach, and a log that ends before that is refused.
//  4. The mark, a file outside Pebble, never exceeds the durable sequence. A
//     store that ends below it has lost commits and is refused.
//  5. After the first disk failure Pebble changes nothing more on disk and
//     nothing more becomes durable. The directory is as a crash would leave it.
//
// A commit goes through admit.go, group.go and writer.go, in that order.
package wal

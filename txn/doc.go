// Package txn is a transactional key-value store that lives in memory and logs
// to disk. The txkv server is built on it, and any Go program can embed it.
//
//	db, err := txn.Open("data", txn.Options{})
//	defer db.Close()
//	err = db.Update(ctx, func(tx *txn.Tx) error { return tx.Transfer("acct:a", "acct:b", 30) })
//
// [DB.Update] runs a read-write transaction and [DB.View] a snapshot. Both are
// strictly serializable, and neither returns before everything that it wrote
// or read would survive a power cut. [DB.Begin] is for manual control, and a
// [Session] lets several transactions share one wait for the disk.
//
// An error from a [Tx] method fails the transaction: later calls and the commit
// return [ErrAborted]. To go on after an error, use [Tx.Try] or a savepoint.
// The store copies the keys and values that it is given, and what it returns
// stays valid for good.
package txn

// Invariants:
//
//  1. A read-write transaction locks what it reads or writes until it ends, and
//     keeps its writes in a private buffer until it commits.
//  2. Commits are linked into the store in the order of the log. Locks are
//     released after that, but before the log is synced.
//  3. A snapshot starts at the durable sequence, or at a later one that its
//     session already depends on.
//  4. A transaction notes the newest commit that it saw. Its session owes a
//     wait for that commit before it reveals the outcome.
//
// Lock order: a transaction's mutex, then any one of the waiters' mutex, the
// deadlines' mutex, the lock manager and the commit section.
//
// A transfer goes through run.go, account.go, lock.go, write.go and commit.go.

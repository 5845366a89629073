// Package txn is a transactional key-value store that lives in memory and logs
// to disk. The txkv server is built on it, and any Go program can embed it.
//
// # Opening
//
// [Open] loads a directory or creates it. With an empty name it keeps nothing on
// disk. The zero [Options] are the safe ones.
//
//	db, err := txn.Open("data", txn.Options{})
//	defer db.Close()
//
// # Update and View
//
// [DB.Update] runs a function in a read-write transaction, which locks what it
// touches. It commits if the function returns nil, and otherwise rolls back. After
// a deadlock it runs the function again. [DB.View] runs one on a snapshot, which
// takes no locks.
//
//	err = db.Update(ctx, func(tx *txn.Tx) error { return tx.Set("acct:a", []byte("100")) })
//	err = db.View(ctx, func(tx *txn.Tx) (err error) { value, err = tx.Get("acct:a"); return err })
//
// Both are strictly serializable, and neither returns before everything that it
// wrote or read would survive a power cut. The store copies the keys and values
// that it is given, and what it returns stays valid for good.
//
// [Tx.Range] reads keys in order, [Tx.Expire] gives one a deadline, and [Tx.Lock]
// locks some ahead of use. [DB.Begin] is for manual control, and a [Session] lets
// several transactions share one wait for the disk.
//
// # Errors
//
// Test errors with [errors.Is]. Any from a [Tx] method, except [ErrNotFound],
// fails the transaction: later calls and the commit return [ErrAborted]. To go on
// after one, use [Tx.Try] or [Tx.Savepoint].
//
// # Accounts and ledgers
//
// An account is a key that holds an integer. [Tx.Transfer] moves an amount between
// two, or returns [ErrInsufficient]. [Tx.TransferWith] adds a floor, a wait for
// funds, and an id that makes it safe to retry. [Tx.Total] adds up a prefix.
//
//	err = db.Update(ctx, func(tx *txn.Tx) error { return tx.Transfer("acct:a", "acct:b", 30) })
//
// [Tx.CreateLedger] holds every key under a prefix to a floor, whatever writes it,
// and keeps a running sum for Total.
//
// # Retries
//
// [Tx.Once] gives a whole transaction an id, so that it commits at most once however
// often it is run: a repeat gets [ErrDuplicate]. [Tx.Committed] asks after an id.
//
// # Collections
//
// [Hash], [List], [Set] and [SortedSet] are immutable values. Look one up, derive
// another from it, and write that with [Tx.Store]. The cost depends on the change,
// and hardly on the size.
//
//	order, err := tx.LookupHash("order:7")
//	err = tx.Store("order:7", order.With("state", "paid"))
//
// # Waiting
//
// [Tx.Retry] has Update run its function again once something that it read has
// changed. [Tx.Await] waits for an integer to pass a comparison, and
// [Tx.AwaitMembers] for a collection to have members. None of them polls, or holds
// a lock while it waits.
//
// # Counters
//
// A [Counter], from [DB.Counter], issues numbers outside transactions. It takes no
// lock, is never rolled back, and repeats no value after a crash.
//
// # Backup
//
// [DB.Backup] writes one snapshot without stopping writers, and [Restore] makes a
// new directory from it. [Check] verifies a directory that is not open.
//
// # Seeing inside
//
// [DB.Stats], [DB.Transactions], [DB.Locks] and [DB.Deadlocks] show what the store
// is doing, and [DB.Kill] fails a transaction that is in the way.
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

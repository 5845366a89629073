// Package locks has LOCK, and the commands that show and end transactions.
package locks

import (
	"github.com/txkv/txkv/server/internal/command"
	"github.com/txkv/txkv/txn"
)

type family struct{ db *txn.DB }

// Commands declares the family.
func Commands(db *txn.DB) []command.Spec {
	f := family{db}
	return []command.Spec{
		{
			Name: "lock", Arity: -4, Flags: command.Blocking, Keys: command.Keys{Find: keysOfLock}, Group: "locking",
			Syntax:  "(SHARED | EXCLUSIVE) [NOWAIT | TIMEOUT ms] (KEYS key... | PREFIX prefix)",
			Summary: "Locks keys in sorted order, or every key with a prefix, until the transaction ends.",
			Class:   command.Inside, Run: lock,
		},
		{
			Name: "locks", Arity: -1, Flags: command.Admin, Group: "locking", Syntax: "[prefix]",
			Summary: "Returns the holders and the queue of each locked key or range in this database.",
			Class:   command.Plain, Run: f.listLocks,
		},
		{Name: "transactions", Arity: -2, Group: "locking", Summary: "Shows and ends open transactions."},
		{
			Name: "transactions|list", Arity: 2, Flags: command.Admin, Group: "locking",
			Summary: "Describes each open transaction and what it is waiting for, and then those asleep until a change.",
			Class:   command.Plain, Run: f.listTransactions,
		},
		{
			Name: "transactions|kill", Arity: 3, Flags: command.Admin, Group: "locking", Syntax: "id",
			Summary: "Rolls a transaction back and frees its locks, and returns 1 if there was one.",
			Class:   command.Plain, Run: f.killTransaction,
		},
		{
			Name: "transactions|deadlocks", Arity: 2, Flags: command.Admin, Group: "locking",
			Summary: "Returns the recent deadlocks, the newest first, each with its cycle and victim.",
			Class:   command.Plain, Run: f.listDeadlocks,
		},
		{
			Name: "transactions|graph", Arity: 2, Flags: command.Admin, Group: "locking",
			Summary: "Returns who waits for whom, as Graphviz text.",
			Class:   command.Plain, Run: f.drawWaits,
		},
	}
}

// lockRequest is the arguments of LOCK. It has keys or else a prefix.
type lockRequest struct {
	opts   txn.LockOptions
	keys   []string
	prefix string
}

func parseLock(c *command.Call) (r lockRequest, err error) {
	hasMode, hasPrefix := false, false
	for i := 1; i < len(c.Args) && r.keys == nil && err == nil; i++ {
		switch hasValue := i+1 < len(c.Args); {
		case (c.Is(i, "SHARED") || c.Is(i, "EXCLUSIVE")) && !hasMode:
			r.opts.Shared, hasMode = c.Is(i, "SHARED"), true
		case c.Is(i, "NOWAIT") && r.opts.Timeout == 0:
			r.opts.Timeout = txn.NoWait
		case c.Is(i, "TIMEOUT") && hasValue && r.opts.Timeout == 0:
			i++
			r.opts.Timeout, err = c.Timeout(i)
		case c.Is(i, "PREFIX") && hasValue && !hasPrefix:
			i++
			r.prefix, hasPrefix = c.Args[i], true
		case c.Is(i, "KEYS") && hasValue && !hasPrefix:
			r.keys = c.Args[i+1:]
		default:
			err = command.ErrSyntax
		}
	}
	if err == nil && (!hasMode || r.keys == nil && !hasPrefix) {
		err = command.ErrSyntax
	}
	return r, err
}

func keysOfLock(args []string) []string {
	r, err := parseLock(&command.Call{Args: args})
	if err != nil {
		return nil
	}
	return r.keys
}

func lock(c *command.Call) error {
	r, err := parseLock(c)
	if err != nil {
		return err
	}
	c.Out.OK()
	if r.keys == nil {
		return c.Tx.LockRange(r.opts, txn.Prefix(r.prefix))
	}
	return c.Tx.Lock(r.opts, r.keys...)
}

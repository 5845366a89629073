package txn

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/txkv/txkv/lockmgr"
	"github.com/txkv/txkv/txn/internal/message"
	"github.com/txkv/txkv/txn/internal/table"
	"github.com/txkv/txkv/txn/internal/waiters"
)

// Target is what a lock covers.
type Target struct {
	Database int
	// Kind is "key", "prefix", "range", "database", "transfer id", "once id",
	// "ledger", or "ledgers" for the list of them.
	Kind string
	// Key is the key, prefix or id, or the start of the range.
	Key string
	// End is where a range stops, as in [Range].
	End string
}

func targetOf(span lockmgr.Span) Target {
	start, end := table.NameOfLock(span.Start), table.NameOfLock(span.End)
	t := Target{Database: start.Space.Database(), Key: start.Key}
	switch k := start.Space.Kind(); {
	case end.Space > start.Space+1:
		t.Kind = "database"
	case k == table.TransferIDs:
		t.Kind = "transfer id"
	case k == table.OnceIDs:
		t.Kind = "once id"
	case k == table.Ledgers && span.IsKey():
		t.Kind = "ledger"
	case k == table.Ledgers:
		t.Kind = "ledgers"
	case span.IsKey():
		t.Kind = "key"
	case Prefix(start.Key).End == end.Key:
		t.Kind = "prefix"
	default:
		t.Kind, t.End = "range", end.Key
	}
	return t
}

// String describes the target in one line, with its keys quoted and shortened.
func (t Target) String() string {
	text := t.Kind + " " + message.Quote(t.Key)
	switch {
	case t.Kind == "database":
		return fmt.Sprintf("database %d", t.Database)
	case t.Kind == "ledgers":
		text = "the list of ledgers"
	case t.Kind == "range" && t.End == "":
		text += " onwards"
	case t.Kind == "range":
		text += " up to " + message.Quote(t.End)
	}
	if t.Database != 0 {
		text += fmt.Sprintf(" in database %d", t.Database)
	}
	return text
}

// Wait is a transaction's request for a lock that it has not been granted.
type Wait struct {
	ID     uint64
	Target Target
	Mode   lockmgr.Mode
	// BlockedBy lists those that it waits for, holders first, and at most 16.
	BlockedBy []uint64
}

// listedBlockers keeps the listing of a queue from being quadratic in its length.
const listedBlockers = 16

func waitOf(w lockmgr.Wait) Wait {
	return Wait{w.Owner.ID, targetOf(w.Span), w.Mode, slices.Clone(w.BlockedBy[:min(len(w.BlockedBy), listedBlockers)])}
}

// TxInfo describes an open transaction.
type TxInfo struct {
	ID uint64
	// Client is the id of a server's connection, or else zero.
	Client uint64
	// State is "active", "waiting", "failed" or "snapshot".
	State string
	Age   time.Duration
	// Priority includes what it inherits from those that wait for it.
	Priority int
	Locks    int
	// Wait is nil unless it is waiting for a lock.
	Wait *Wait
}

// Transactions lists the open transactions, in order of ID. The waits are all
// from one instant.
func (db *DB) Transactions() []TxInfo {
	var infos []TxInfo
	for _, s := range db.sessions.all() {
		if info, open := s.tx.describe(); open {
			infos = append(infos, info)
		}
	}
	return withWaits(infos, db.locks.Waits())
}

// OldestTransactions is [DB.Transactions] for the n oldest that are waiting for
// a lock and the n oldest that are not. It stays cheap however long the queues.
func (db backstageDB) OldestTransactions(n int) []TxInfo {
	var waiting, others []TxInfo
	for _, s := range db.sessions.all() {
		switch info, open := s.tx.describe(); {
		case open && s.tx.owner.Waiting():
			waiting = append(waiting, info)
		case open:
			others = append(others, info)
		}
	}
	var infos []TxInfo
	var ids []uint64
	for _, group := range [][]TxInfo{waiting, others} {
		slices.SortFunc(group, func(a, b TxInfo) int { return cmp.Compare(b.Age, a.Age) })
		for _, info := range group[:min(max(n, 0), len(group))] {
			infos, ids = append(infos, info), append(ids, info.ID)
		}
	}
	if len(ids) == 0 {
		return nil
	}
	return withWaits(infos, db.locks.Waits(ids...))
}

func withWaits(infos []TxInfo, waits []lockmgr.Wait) []TxInfo {
	slices.SortFunc(infos, func(a, b TxInfo) int { return cmp.Compare(a.ID, b.ID) })
	for _, w := range waits {
		i, found := slices.BinarySearchFunc(infos, w.Owner.ID, func(info TxInfo, id uint64) int {
			return cmp.Compare(info.ID, id)
		})
		if found {
			infos[i].State, infos[i].Wait = "waiting", new(waitOf(w))
		}
	}
	return infos
}

// sleeper is a transaction that has rolled back to wait for a change. It has the
// ID of its last attempt, the age of its wait, and the state "sleeping".
type sleeper struct {
	TxInfo
	// Awaited says in one line what would wake it.
	Awaited string
}

// Sleepers lists them in order of ID.
func (db backstageDB) Sleepers() []sleeper {
	var sleepers []sleeper
	for _, s := range db.sessions.all() {
		t := &s.tx
		t.mu.Lock()
		if w := s.asleep.Load(); w != nil {
			// One that has just been unblocked has no interests left.
			if interests := db.waiters.InterestsOf(w.Waiter); len(interests) > 0 {
				info := TxInfo{ID: t.id(), Client: s.client, State: "sleeping", Age: time.Since(w.since), Priority: t.opts.Priority}
				sleepers = append(sleepers, sleeper{info, describeInterests(interests)})
			}
		}
		t.mu.Unlock()
	}
	slices.SortFunc(sleepers, func(a, b sleeper) int { return cmp.Compare(a.ID, b.ID) })
	return sleepers
}

// describeInterests names those with a condition first, since they caused the wait.
func describeInterests(interests []*waiters.Interest) string {
	var targets []string
	for _, conditional := range []bool{true, false} {
		for _, in := range interests {
			if (in.Condition != nil) != conditional || len(targets) > listed {
				continue
			}
			if target := targetOfInterest(in).String(); !slices.Contains(targets, target) {
				targets = append(targets, target)
			}
		}
	}
	if len(targets) > listed {
		targets[listed] = "others"
	}
	return "a change to " + strings.Join(targets, " or ")
}

func targetOfInterest(in *waiters.Interest) Target {
	if in.Span != nil {
		return targetOf(*in.Span)
	}
	lock := in.Name.LockName()
	return targetOf(lockmgr.Span{Start: lock, End: lock + "\x00"})
}

// CountTransactions returns how many are open in each [TxInfo.State]. It is
// cheaper than [DB.Transactions], since it does not ask who waits for whom.
func (db backstageDB) CountTransactions() map[string]int64 {
	states := make(map[string]int64)
	for _, s := range db.sessions.all() {
		switch info, open := s.tx.describe(); {
		case open && s.tx.owner.Waiting():
			states["waiting"]++
		case open:
			states[info.State]++
		}
	}
	return states
}

func (t *transaction) describe() (_ TxInfo, open bool) {
	t.mu.Lock()
	defer t.mu.Unlock()
	if t.handle == nil {
		return TxInfo{}, false
	}
	info := TxInfo{
		ID:       t.id(),
		Client:   t.session.client,
		State:    "active",
		Age:      time.Since(t.startTime()),
		Priority: max(t.opts.Priority, t.identity.Priority, t.owner.Inherited()),
		Locks:    t.lock.held,
	}
	if !t.lock.waiting {
		info.Locks = t.owner.Count()
	}
	if t.failure != nil {
		info.State = "failed"
	} else if t.opts.ReadOnly {
		info.State = "snapshot"
	}
	return info, true
}

// LockInfo describes a lock that is held or wanted.
type LockInfo struct {
	Target         Target
	Holders, Queue []lockmgr.Claim
}

// Locks lists, in order, the locks in a database that cover any key starting
// with prefix. With an empty prefix it lists those on ledgers and ids too.
func (db *DB) Locks(database int, prefix string) []LockInfo {
	keys := table.SpaceOf(checkDatabase(database), table.Keys)
	within := keys.LockSpan(prefix, table.PrefixEnd(prefix))
	if prefix == "" {
		within.End = keys.Sibling(table.Kinds).Name("").LockName()
	}
	var infos []LockInfo
	for _, l := range db.locks.Locks(within) {
		infos = append(infos, LockInfo{targetOf(l.Span), l.Holders, l.Queue})
	}
	return infos
}

// Deadlock is a cycle of waits that was broken.
type Deadlock struct {
	Time time.Time
	// Cycle starts with the victim. Each was blocked by the next, and the last
	// by the first.
	Cycle []Wait
}

// Deadlocks returns the most recent deadlocks, the newest first.
func (db *DB) Deadlocks() []Deadlock {
	var recent []Deadlock
	for _, d := range db.locks.Deadlocks() {
		cycle := make([]Wait, len(d.Cycle))
		for i, w := range d.Cycle {
			cycle[i] = waitOf(w)
		}
		recent = append(recent, Deadlock{d.Time, cycle})
	}
	return recent
}

package txn_test

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"testing"
	"testing/synctest"
	"time"
	"unsafe"

	"github.com/txkv/txkv/internal/backstage"
	"github.com/txkv/txkv/txn"
)

func TestUpdateRollsBack(t *testing.T) {
	db := inMemory(t, txn.Options{})
	db.do(set("a", "1"))
	undone := func() {
		t.Helper()
		db.holds("a", "1", "b", absent)
		db.idle()
	}
	writes := steps(remove("a"), set("a", "2", "b", "2"))

	wantError(t, db.try(writes, func(*txn.Tx) error { return errRefused }), errRefused)
	undone()

	func() {
		defer func() { equal(t, "the panic", fmt.Sprint(recover()), "boom") }()
		db.do(writes, func(tx *txn.Tx) error { return tx.Try(func() error { panic("boom") }) })
	}()
	undone()

	ctx, cancel := context.WithCancelCause(t.Context())
	wantError(t, db.Update(ctx, steps(writes, func(*txn.Tx) error { cancel(errRefused); return nil })), errRefused)
	wantError(t, db.Update(ctx, func(*txn.Tx) error { panic("run with a cancelled context") }), errRefused)
	undone()

	err := db.try(writes, func(tx *txn.Tx) error {
		wantError(t, tx.Transfer("a", "b", 9), txn.ErrInsufficient)
		wantError(t, set("shipped", "1")(tx), txn.ErrAborted)
		equal(t, "locks after a failure", len(db.Locks(0, "")), 0)
		return nil
	})
	wantError(t, err, txn.ErrAborted, "has 2")
	undone()
}

func TestMisuse(t *testing.T) {
	db := inMemory(t, txn.Options{})
	var kept *txn.Tx
	db.do(func(tx *txn.Tx) error { kept = tx.In(1); return nil })
	db.do(func(*txn.Tx) error {
		wantError(t, set("a", "1")(kept), txn.ErrTxDone)
		return nil
	})
	tx := db.begin()
	must(t, tx.Commit())
	wantError(t, tx.Rollback(), txn.ErrTxDone)
	wantError(t, db.try((*txn.Tx).Commit), txn.ErrInvalid)
	wantError(t, errOf(db.Begin(t.Context(), txn.TxOptions{Priority: txn.MaxPriority + 1})), txn.ErrInvalid, "priority")
	wantError(t, errOf(txn.Open("", txn.Options{IdleTimeout: -1})), txn.ErrInvalid, "negative")
	for _, write := range []body{
		set("a", "1"), remove("a"), expire("a", time.Hour), (*txn.Tx).Clear, createLedger("a", 0), dropLedger("a"),
		transfer("a", "b", 1, txn.TransferOptions{}), func(tx *txn.Tx) error { return tx.Lock(txn.LockOptions{}, "a") },
	} {
		wantError(t, db.View(t.Context(), write), txn.ErrReadOnly)
	}
}

func TestMisuseHarmsNoOtherTransaction(t *testing.T) {
	bubble(t, "a nested Run", func(t *testing.T) {
		db := inMemory(t, txn.Options{})
		c := db.client()
		c.do(func(tx *txn.Tx) error {
			c.Select(1)
			wantError(t, c.Run(t.Context(), txn.TxOptions{}, lookup("a")), txn.ErrInvalid, "already")
			return set("a", "1")(tx)
		})
		db.holds("a", "1")
	})
	bubble(t, "closing the session inside Run", func(t *testing.T) {
		db := inMemory(t, txn.Options{})
		c := db.client()
		err := c.Run(t.Context(), txn.TxOptions{}, steps(set("a", "1"), func(*txn.Tx) error { c.Close(); return nil }))
		wantError(t, err, txn.ErrTxDone)
		db.holds("a", absent)
	})
	bubble(t, "a commit inside Try", func(t *testing.T) {
		db := inMemory(t, txn.Options{})
		c := db.client()
		tx, err := c.Begin(t.Context(), txn.TxOptions{})
		must(t, err)
		must(t, tx.Try(func() error {
			must(t, tx.Commit())
			next := start(t, func() error {
				return c.Run(t.Context(), txn.TxOptions{}, await("a", txn.Equal, 1, txn.Forever))
			}).blocked()
			db.do(set("a", "1"))
			return next.result()
		}))
	})
}

func TestKeySizeLimit(t *testing.T) {
	d := newDisk()
	db := d.open(t, txn.Options{})
	longest := strings.Repeat("k", txn.MaxKeyBytes)
	db.do(set(longest, "1", "a", "1"), func(tx *txn.Tx) error {
		return tx.LockRange(txn.LockOptions{}, txn.Range{Start: longest + "\x00"})
	})
	d.afterPowerLoss().open(t, txn.Options{}).holds(longest, "1")

	over := longest + "k"
	for _, b := range []body{
		set(over, "1"), lookup(over), createLedger(over, 0), transfer("a", longest, 1, txn.TransferOptions{ID: over}),
		func(tx *txn.Tx) error { return errOf(tx.Total(over)) },
		func(tx *txn.Tx) error { return tx.Savepoint(over) },
	} {
		err := db.try(set("a", "2"), b)
		wantError(t, err, txn.ErrTooBig, "65537 bytes")
		if len(err.Error()) > 300 {
			t.Fatalf("the message is %d bytes long", len(err.Error()))
		}
	}
	wantError(t, db.View(t.Context(), lookup(over)), txn.ErrTooBig)
	wantError(t, backstage.Of(db.client()).Watch(over), txn.ErrTooBig)
	wantError(t, errOf(db.Counter(over).Add(t.Context(), 1)), txn.ErrTooBig)
	db.holds("a", "1")
}

func TestTransactionSizeLimit(t *testing.T) {
	db := inMemory(t, txn.Options{})
	db.do(set("big", strings.Repeat("v", 1<<20)))
	copies := 0
	err := db.try(func(tx *txn.Tx) error {
		e, err := tx.Lookup("big") // whose copies share its memory
		for ; err == nil && copies < 2000; copies++ {
			err = backstage.Of(tx).Put(fmt.Sprint(copies), e)
		}
		return err
	})
	wantError(t, err, txn.ErrTooBig)
	equal(t, "the copy that was refused", copies, txn.MaxTxBytes>>20)
	equal(t, "keys", db.Stats().Keys[0], 1)
}

func TestMembersCountTowardsTheSizeLimitAsTheyAreWritten(t *testing.T) {
	db := inMemory(t, txn.Options{})
	big := txn.List{}.Insert(0, strings.Repeat("v", 1<<20)) // whose copies share its memory
	const fitting = txn.MaxTxBytes>>20 - 1
	copies := func(prefix string, n int) body {
		return func(tx *txn.Tx) (err error) {
			for i := 0; i < n && err == nil; i++ {
				err = tx.Store(fmt.Sprint(prefix, i), big)
			}
			return err
		}
	}
	tx := db.begin(copies("a", fitting))
	wantError(t, tx.Store("last", big), txn.ErrTooBig)
	must(t, tx.Rollback())

	// Neither what is overwritten nor what only moves is counted.
	db.do(copies("a", fitting), copies("a", fitting), remove("a0"), copies("a", 1))
	db.do(copies("b", fitting))
	db.do(func(tx *txn.Tx) error { return backstage.Of(tx).Swap(1) })
	equal(t, "keys", db.Stats().Keys[1], 2*fitting)
}

func TestMaxMemory(t *testing.T) {
	const limit = 4096
	db := inMemory(t, txn.Options{MaxMemory: limit})
	large := strings.Repeat("v", 2000)
	db.do(set("a", "5", "b", "5", "large", large))
	wantError(t, db.try(set("small", "1", "second", large)), txn.ErrOutOfMemory)
	db.holds("small", absent)
	db.do(remove("large"), set("second", large))

	var err error
	for i := 0; err == nil && i < limit; i++ {
		err = db.try(set(fmt.Sprint(i), "1"))
	}
	wantError(t, err, txn.ErrOutOfMemory)
	wantError(t, errOf(db.Counter("n").Add(t.Context(), 1)), txn.ErrOutOfMemory)
	if used := db.Stats().DataBytes; used > limit {
		t.Fatalf("%d bytes are in use", used)
	}
	db.do(transfer("a", "b", 1, txn.TransferOptions{}))
	db.do((*txn.Tx).Clear)
	equal(t, "bytes", db.Stats().DataBytes, 0)
}

// lender passes strings as the server does: as views of a buffer that is
// overwritten after the call.
type lender struct{ lent [][]byte }

func (l *lender) bytes(s string) []byte {
	l.lent = append(l.lent, []byte(s))
	return l.lent[len(l.lent)-1]
}

func (l *lender) view(s string) string { return unsafe.String(unsafe.SliceData(l.bytes(s)), len(s)) }

func (l *lender) overwrite() {
	for _, b := range l.lent {
		clear(b)
	}
	l.lent = nil
}

func TestNothingKeepsACallersBuffer(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		d := newDisk()
		db := d.open(t, txn.Options{})
		var l lender
		watcher := db.client()
		must(t, backstage.Of(watcher).Watch(l.view("watched")))
		add(t, db.Counter(l.view("count")), 3)
		tx := db.begin()
		must(t, errors.Join(
			tx.Set(l.view("acct:a"), l.bytes("10")), tx.Set(l.view("acct:b"), l.bytes("0")),
			tx.Set(l.view("text"), l.bytes("hello")), errOf(tx.Add(l.view("brief"), 1)),
			expire(l.view("brief"), time.Second)(tx), createLedger(l.view("acct:"), 0)(tx),
			transfer(l.view("acct:a"), l.view("acct:b"), 1, txn.TransferOptions{ID: l.view("id")})(tx),
			tx.Lock(txn.LockOptions{}, l.view("locked")),
			tx.LockRange(txn.LockOptions{}, txn.Range{Start: l.view("x"), End: l.view("z")}),
			tx.Savepoint(l.view("point")),
		))
		failure := tx.Transfer(l.view("missing"), l.view("acct:a"), 1)
		l.overwrite()
		wantError(t, failure, txn.ErrNoAccount, `"missing"`)
		must(t, tx.RollbackTo("point"))
		var locked []string
		for _, lock := range db.Locks(0, "") {
			locked = append(locked, lock.Target.String())
		}
		if !slices.Contains(locked, `key "locked"`) || !slices.Contains(locked, `range "x" up to "z"`) {
			t.Fatalf("the locks are %q", locked)
		}
		must(t, tx.Commit())

		waiting := db.start(func(tx *txn.Tx) error {
			defer l.overwrite()
			return await(l.view("watched"), txn.Equal, 1, txn.Forever)(tx)
		}).blocked()
		db.do(set("watched", "1"))
		must(t, waiting.result())
		equal(t, "changed", watcher.watchedChanged(), true)
		pass(2 * time.Second)
		equal(t, "removed", db.Stats().Expired, 1)

		for _, db := range []store{d.afterPowerLoss().open(t, txn.Options{}), db} {
			db.do(transfer("acct:a", "acct:b", 1, txn.TransferOptions{ID: "id"}))
			db.holds("acct:a", "9", "acct:b", "1", "text", "hello")
			wantError(t, db.try(set("acct:c", "text")), txn.ErrConstraint, `ledger "acct:"`)
			equal(t, "the counter", reading(t, db.Counter("count")), 3)
		}
	})
}

func TestFailAndTry(t *testing.T) {
	db := inMemory(t, txn.Options{})
	tx := db.begin(set("a", "1"))
	must(t, tx.Savepoint("outer"))
	wantError(t, tx.Try(func() error { return tx.RollbackTo("outer") }), txn.ErrInvalid, `no savepoint "outer"`)
	wantError(t, tx.Try(func() error {
		must(t, set("a", "2")(tx))
		backstage.Of(tx).Fail(errRefused)
		return nil
	}), errRefused)
	backstage.Of(tx).Fail(nil)
	equal(t, "a", valueIn(t, tx, "a"), "1")
	backstage.Of(tx).Fail(errRefused)
	wantError(t, tx.Err(), txn.ErrAborted, "refused")
	wantError(t, tx.Commit(), errRefused)
	db.holds("a", absent)
}

func TestLongStringsThatSavepointsKeepCountTowardsTheSizeLimit(t *testing.T) {
	const size, rounds = 1 << 20, 10
	long := strings.Repeat("v", size)
	overwrite := func(patch string) body {
		return func(tx *txn.Tx) error { return backstage.Of(tx).Overwrite("k", 0, patch) }
	}
	for name, c := range map[string]struct {
		write    body
		versions int64
	}{
		"set":                   {set("k", long), rounds + 1},
		"overwritten":           {overwrite(long), rounds + 1},
		"set, and then changed": {steps(set("k", long), overwrite("x")), rounds + 1},
		"changed a little":      {overwrite("x"), 2},
	} {
		t.Run(name, func(t *testing.T) {
			tx := inMemory(t, txn.Options{}).begin(set("k", long))
			for range rounds {
				must(t, tx.Savepoint("s"))
				must(t, c.write(tx))
			}
			equal(t, "the versions that count", txn.CountedBytes(tx)/size, c.versions)
		})
	}
}

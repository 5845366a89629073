package txn_test

import (
	"errors"
	"maps"
	"math/rand/v2"
	"strconv"
	"strings"
	"testing"

	"github.com/txkv/txkv/internal/backstage"
	"github.com/txkv/txkv/txn"
)

// scores models a sorted set, which has both kinds of tree. It is never changed once it is shared.
type scores map[string]float64

func (want scores) check(t *testing.T, what string, z txn.SortedSet) {
	t.Helper()
	if z.Len() != len(want) || !maps.Equal(maps.Collect(z.Ascend(0, z.Len())), want) {
		t.Fatalf("%s has other members by rank", what)
	}
	if byName, _ := z.Scan(0, z.Len()); !maps.Equal(maps.Collect(byName), want) {
		t.Fatalf("%s has other members by name", what)
	}
}

// editor makes random edits to two sorted sets, and holds on to what it has read.
type editor struct {
	t    *testing.T
	r    *rand.Rand
	tx   *txn.Tx
	want [2]scores
	held [6]struct {
		z    txn.SortedSet
		want scores
	}
}

var (
	editedKeys  = [2]string{"a", "b"}
	errUnwanted = errors.New("the test undoes this")
)

func (e *editor) edit() {
	i := e.r.IntN(8) / 7
	want := scores{}
	maps.Copy(want, e.want[i])
	must(e.t, backstage.Of(e.tx).EditSortedSet(editedKeys[i], func(z txn.SortedSet) txn.SortedSet {
		for range []int{1, 1, 2, 60}[e.r.IntN(4)] {
			if name := strconv.Itoa(e.r.IntN(500)); e.r.IntN(4) == 0 {
				z = z.Without(name)
				delete(want, name)
			} else {
				want[name] = float64(e.r.IntN(100))
				z = z.With(name, want[name])
			}
		}
		return z
	}))
	e.want[i] = want
}

// read checks both sets, and keeps them in place of two old versions, which it checks too.
func (e *editor) read(tx *txn.Tx) {
	for i, key := range editedKeys {
		z, err := tx.LookupSortedSet(key)
		must(e.t, err)
		e.want[i].check(e.t, key, z)
		held := &e.held[e.r.IntN(len(e.held))]
		held.want.check(e.t, "an old version", held.z)
		held.z, held.want = z, e.want[i]
	}
}

// attempt runs fn, and half the time fails so that it is undone.
func (e *editor) attempt(fn func()) error {
	before := e.want
	if fn(); e.r.IntN(2) == 0 {
		return nil
	}
	e.want = before
	return errUnwanted
}

func (e *editor) try() {
	if err := e.tx.Try(func() error { return e.attempt(e.edit) }); !errors.Is(err, errUnwanted) {
		must(e.t, err)
	}
}

func (e *editor) follow() {
	before := e.want
	followed := backstage.Of(e.tx).Follow(func(*txn.Tx) error {
		return e.attempt(func() {
			for range 1 + e.r.IntN(2) {
				[]func(){e.edit, e.edit, e.edit, e.try, e.duplicate}[e.r.IntN(5)]()
			}
		})
	})
	if !followed {
		e.want = before
	}
}

func (e *editor) duplicate() {
	entry, err := e.tx.Lookup(editedKeys[0])
	must(e.t, errors.Join(err, backstage.Of(e.tx).Put(editedKeys[1], entry)))
	e.want[1] = e.want[0]
}

func (e *editor) transact(db store) {
	e.tx = db.begin()
	must(e.t, e.tx.Savepoint("s"))
	committed, saved := e.want, e.want
	for range e.r.IntN(40) {
		switch op := e.r.IntN(20); {
		case op == 0:
			must(e.t, e.tx.Savepoint("s"))
			saved = e.want
		case op == 1:
			must(e.t, e.tx.RollbackTo("s"))
			e.want = saved
		case op == 2:
			e.duplicate()
		case op == 3:
			e.try()
		case op < 6:
			e.read(e.tx)
		case op < 12:
			e.edit()
		default:
			e.follow()
		}
	}
	if e.r.IntN(4) > 0 {
		must(e.t, e.tx.Commit())
		return
	}
	must(e.t, e.tx.Rollback())
	e.want = committed
}

func TestEditsNeverChangeAVersionThatIsHeld(t *testing.T) {
	e := editor{t: t, r: rand.New(rand.NewPCG(seedOf(t), 0))}
	d := newDisk()
	db := d.open(t, txn.Options{})
	for range 150 {
		e.transact(db)
		snapshot := db.snapshot()
		e.read(snapshot)
		must(t, snapshot.Commit())
	}
	e.read(d.afterPowerLoss().open(t, txn.Options{}).snapshot())
}

func TestEditsInOneTransactionCopyABranchOnce(t *testing.T) {
	var h txn.Hash
	for i := range 10_000 {
		h = h.With(strconv.Itoa(i), "")
	}
	tx := inMemory(t, txn.Options{}).begin(keep("h", h))
	values, step := []string{"x", "y"}, 0
	edit := func(tx *txn.Tx) error {
		step++
		return backstage.Of(tx).EditHash("h", func(h txn.Hash) txn.Hash { return h.With("1", values[step%2]) })
	}
	copying := testing.AllocsPerRun(50, func() { must(t, tx.Try(func() error { return edit(tx) })) })
	inPlace := testing.AllocsPerRun(50, func() { equal(t, "followed", backstage.Of(tx).Follow(edit), true) })
	if inPlace >= copying {
		t.Fatalf("%v allocations in place, and %v after a savepoint", inPlace, copying)
	}
}

// The limits on memory count only what a collection has now.
func TestEditsDoNotKeepWhatACollectionHasLost(t *testing.T) {
	const rounds, valueBytes, fields = 64, 1 << 20, 40
	value := strings.Repeat("v", valueBytes)
	edit := func(fn func(h txn.Hash, field string) txn.Hash) body {
		return func(tx *txn.Tx) error {
			return backstage.Of(tx).EditHash("h", func(h txn.Hash) txn.Hash {
				for i := range fields {
					h = fn(h, strconv.Itoa(i))
				}
				return h
			})
		}
	}
	fill := edit(func(h txn.Hash, field string) txn.Hash {
		if field == "0" {
			return h.With(field, value)
		}
		return h.With(field, "")
	})
	for name, lose := range map[string]body{
		"its key is deleted":      remove("h"),
		"its members are removed": edit(txn.Hash.Without),
		"it is read and changed":  steps(lookup("h"), edit(func(h txn.Hash, field string) txn.Hash { return h.With(field, "x") })),
	} {
		t.Run(name, func(t *testing.T) {
			tx := inMemory(t, txn.Options{}).begin()
			before := liveHeap()
			for range rounds {
				must(t, steps(fill, lose)(tx))
			}
			if kept := liveHeap() - before; kept > 4*valueBytes {
				t.Errorf("the transaction keeps %d bytes", kept)
			}
			must(t, tx.Rollback())
		})
	}
}

func TestAnEditLeavesAnEntryFromARangeAsItWas(t *testing.T) {
	e := editor{t: t, r: rand.New(rand.NewPCG(seedOf(t), 0))}
	e.tx = inMemory(t, txn.Options{}).begin()
	for range 40 {
		e.edit()
	}
	want := e.want[0]
	var held txn.Entry
	for entry, err := range e.tx.Range(txn.Prefix(editedKeys[0])) {
		must(t, err)
		held = entry
	}
	for range 40 {
		e.edit()
	}
	must(t, backstage.Of(e.tx).Put(editedKeys[0], held))
	e.want[0] = want
	e.read(e.tx)
}

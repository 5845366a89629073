package txn

import (
	"strings"

	"github.com/txkv/txkv/internal/tree"
	"github.com/txkv/txkv/lockmgr"
	"github.com/txkv/txkv/txn/internal/message"
	"github.com/txkv/txkv/txn/internal/table"
	"github.com/txkv/txkv/txn/internal/tally"
)

// Ledger declares that the keys under Prefix are integers, not below Floor, with
// no deadline. A write that would break that gets [ErrConstraint].
type Ledger struct {
	Prefix string
	Floor  int64
}

// ledger is created and dropped under an exclusive lock on its whole prefix, so
// whoever holds a lock on a key has a steady answer to which ledger it is in.
// Its row, named by the prefix, holds the floor.
type ledger struct {
	prefix  string
	floor   int64
	created uint64
	sum     tally.Tally
}

// catalog is the ledgers of one database, in order. It is replaced, not changed.
type catalog struct {
	seq     uint64
	ledgers tree.Tree[*ledger]
}

func (c *catalog) search(prefix string) (place int, found bool) {
	place, _, found = c.ledgers.Search(func(l *ledger) int { return strings.Compare(l.prefix, prefix) })
	return place, found
}

// holding relies on ledgers not overlapping: at most one can hold key.
func (c *catalog) holding(key string) *ledger {
	_, l, found := c.ledgers.Search(func(l *ledger) int {
		if strings.HasPrefix(key, l.prefix) {
			return 0
		}
		return strings.Compare(l.prefix, key)
	})
	if found {
		return l
	}
	return nil
}

// CreateLedger declares a ledger, which must not overlap another. The keys that
// are already there must keep its rules.
func (tx *Tx) CreateLedger(l Ledger) (err error) {
	t, err := tx.enter()
	if err != nil {
		return err
	}
	defer t.leave(&err)
	var s slot
	if err := t.openLedger(&s, tx.keys(), l.Prefix); err != nil {
		return err
	}
	if err := t.checkNoOverlap(tx.keys(), l.Prefix); err != nil {
		return err
	}
	created := t.db.newLedger(tx.database, strings.Clone(l.Prefix), l.Floor)
	var broken error
	err = t.walk(tx.keys(), Prefix(l.Prefix), func(key string, v value) bool {
		broken = created.check(key, v)
		return broken == nil
	})
	if err != nil {
		return err
	}
	if broken != nil {
		return broken
	}
	return t.stage(&s, content{value: table.Int(l.Floor), ledger: created})
}

// DropLedger lifts a ledger's rules, and leaves its keys.
func (tx *Tx) DropLedger(prefix string) (err error) {
	t, err := tx.enter()
	if err != nil {
		return err
	}
	defer t.leave(&err)
	var s slot
	if err := t.openLedger(&s, tx.keys(), prefix); err != nil {
		return err
	}
	if !s.exists {
		return message.Errorf(ErrInvalid, "there is no ledger %s", message.Quote(prefix))
	}
	return t.remove(&s)
}

// Ledgers returns the database's ledgers, in order.
func (tx *Tx) Ledgers() (ledgers []Ledger, err error) {
	t, err := tx.enter()
	if err != nil {
		return nil, err
	}
	defer t.leave(&err)
	s := tx.keys().Sibling(table.Ledgers)
	if err := t.share(s, Range{}); err != nil {
		return nil, err
	}
	err = t.walk(s, Range{}, func(prefix string, floor value) bool {
		ledgers = append(ledgers, Ledger{prefix, floor.Number()})
		return true
	})
	return ledgers, err
}

func (t *transaction) openLedger(s *slot, keys space, prefix string) error {
	if err := t.lockRange(keys, Prefix(prefix), lockmgr.Exclusive, t.opts.LockTimeout); err != nil {
		return err
	}
	return t.open(s, keys.Sibling(table.Ledgers).Name(prefix), lockmgr.Exclusive)
}

func (t *transaction) checkNoOverlap(keys space, prefix string) error {
	other, overlaps := "", false
	if l := t.ledgerOf(keys.Name(prefix)); l != nil {
		other, overlaps = l.prefix, true
	}
	err := t.walk(keys.Sibling(table.Ledgers), Prefix(prefix), func(inner string, _ value) bool {
		other, overlaps = inner, true
		return false
	})
	if err == nil && overlaps {
		return message.Errorf(ErrConstraint, "ledger %s would overlap ledger %s", message.Quote(prefix), message.Quote(other))
	}
	return err
}

// newLedger starts the sum from the committed rows. The commit that creates the
// ledger then adds its own writes, as any other commit would.
func (db *DB) newLedger(database int, prefix string, floor int64) *ledger {
	var sum tally.Sum
	r := Prefix(prefix)
	for row := range db.store.Ascend(byte(table.SpaceOf(database, table.Keys)), r.Start, r.End) {
		sum = sum.Plus(tally.Widen(balanceOf(row.Newest())))
	}
	l := &ledger{prefix: prefix, floor: floor}
	l.sum.Init(sum)
	return l
}

// balanceOf is what a version adds to a ledger's sum. One that breaks the rules
// adds nothing: it has expired, or the ledger's first commit replaces it.
func balanceOf(v *version) int64 { return balance(table.Of(v)) }

func balance(v value) int64 {
	if !v.IsPlain() {
		return 0
	}
	return v.Number()
}

// ledgerOf returns the ledger that holds a locked key, or nil.
func (t *transaction) ledgerOf(n name) *ledger {
	c := t.db.catalogs[n.Space.Database()].Load()
	// A commit that is still under way cannot be waited for, and has no bearing
	// on a key that is locked.
	if c.seq > t.observed {
		t.observe(min(c.seq, t.db.store.Last()))
	}
	var l *ledger
	if c.ledgers.Len() > 0 {
		l = c.holding(n.Key)
	}
	if !t.buffer.ledgers {
		return l
	}
	rows := n.Space.Sibling(table.Ledgers)
	if l != nil && t.buffer.find(rows.Name(l.prefix)) < 0 {
		return l
	}
	for w := range t.buffer.within(rows, Range{End: n.Key + "\x00", Reverse: true}) {
		if w.deleted {
			continue
		}
		if strings.HasPrefix(n.Key, w.name.Key) {
			return w.ledger
		}
		break
	}
	return nil
}

func (t *transaction) checkLedger(n name, v value) error {
	if n.Space.Kind() != table.Keys {
		return nil
	}
	if l := t.ledgerOf(n); l != nil {
		return l.check(n.Key, v)
	}
	return nil
}

func (l *ledger) check(key string, v value) error {
	switch n, ok := v.Int(); {
	case !ok:
		return message.Errorf(ErrConstraint, "key %s must hold an integer to be in ledger %s", message.Quote(key), message.Quote(l.prefix))
	case n < l.floor:
		return message.Errorf(ErrConstraint, "key %s cannot hold %d in ledger %s, whose floor is %d", message.Quote(key), n, message.Quote(l.prefix), l.floor)
	case v.Deadline() != table.NoDeadline:
		return message.Errorf(ErrConstraint, "key %s cannot expire in ledger %s", message.Quote(key), message.Quote(l.prefix))
	}
	return nil
}

// runningSum totals a prefix from its ledger's tally, if it has one.
func (t *transaction) runningSum(prefix name) (tally.Sum, error) {
	l := t.db.catalogs[prefix.Space.Database()].Load().holding(prefix.Key)
	if l == nil || l.prefix != prefix.Key || t.buffer.ledgers || t.opts.ReadOnly && l.created > t.snap.Seq() {
		return t.addUp(prefix)
	}
	t.observe(l.created)
	sum := t.readTally(&l.sum)
	for w := range t.buffer.within(prefix.Space, Prefix(prefix.Key)) {
		sum = sum.Plus(tally.Widen(balance(w.value))).Minus(tally.Widen(balance(w.was.value)))
	}
	return sum, nil
}

// publishLedgers replaces the catalogs that the commit changes.
func (t *transaction) publishLedgers(seq uint64) {
	for database := range Databases {
		var next *catalog
		for w := range t.buffer.within(table.SpaceOf(database, table.Ledgers), Range{}) {
			if next == nil {
				next = &catalog{seq, t.db.catalogs[database].Load().ledgers}
			}
			place, found := next.search(w.name.Key)
			if found {
				next.ledgers = next.ledgers.Delete(place, place+1)
			}
			if !w.deleted {
				w.ledger.created = seq
				next.ledgers = next.ledgers.Insert(place, w.ledger)
			}
		}
		if next != nil {
			t.db.catalogs[database].Publish(next)
		}
	}
}

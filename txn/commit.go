package txn

import (
	"cmp"
	"context"

	"github.com/txkv/txkv/txn/internal/hotkeys"
	"github.com/txkv/txkv/txn/internal/table"
	"github.com/txkv/txkv/txn/internal/tally"
	"github.com/txkv/txkv/wal"
)

// keptScratchBytes is the largest scratch buffer that a session holds on to.
const keptScratchBytes = 128 << 10

// delta is what a commit adds to a tally.
type delta struct {
	tally  *tally.Tally
	amount tally.Sum
}

// commit makes the buffered writes take effect, and leaves the locks to the
// caller. Whatever can fail or take long comes before the commit section, which
// every other commit is waiting to enter.
func (t *transaction) commit() error {
	db, b := t.db, &t.buffer
	if b.empty() {
		return nil
	}
	defer t.resetScratch()
	if db.log != nil {
		if err := t.logWrites(); err != nil {
			return err
		}
		if err := t.admit(t.ctx); t.failure != nil || err != nil {
			return cmp.Or(t.failure, err)
		}
	}
	setsDeadline := false
	for i := range b.writes {
		t.prepare(&b.writes[i])
		setsDeadline = setsDeadline || b.writes[i].value.Deadline() != table.NoDeadline
	}
	db.clock.Carry(setsDeadline)
	abandoned := t.abandonedNamespaces()

	seq := db.store.BeginCommit()
	for i := range b.writes {
		if w := &b.writes[i]; w.name.Space.Kind().IsID() {
			t.publishReceipt(w, seq)
		} else {
			w.link(db.store)
		}
	}
	if b.ledgers {
		t.publishLedgers(seq)
	}
	for _, d := range t.deltas {
		d.tally.Add(db.store, seq, d.amount)
	}
	if b.cleared != 0 {
		t.clearCounters()
	}
	if b.setBack != 0 {
		db.clock.SetBack(b.setBack, &t.record)
	}
	db.endCommit(seq, &t.record)

	if b.merged != 0 {
		db.counts.merged.Add(uint64(b.merged))
	}
	for _, n := range abandoned {
		b.growth -= db.receipts.Abandon(n)
	}
	if b.growth != 0 {
		db.grow(b.growth)
	}
	if hotkeys.Wanted(seq) {
		db.samples.Add(seq, len(b.writes), func(i int) name { return b.writes[i].name })
	}
	if !db.waiters.Empty() {
		db.waiters.Notify(seq, b.changes)
	}
	t.observe(seq)
	return nil
}

// admit asks the log to take the record.
func (t *transaction) admit(ctx context.Context) error {
	return t.awaitDisk(func() error { return t.db.log.Admit(ctx, &t.record) })
}

// awaitDisk runs what a slow disk can make a long wait. Meanwhile others may list the
// transaction, or kill it.
func (t *transaction) awaitDisk(wait func() error) error {
	if t.following {
		return errAlone
	}
	t.onDisk = true
	t.mu.Unlock()
	err := wait()
	t.mu.Lock()
	t.onDisk = false
	if t.db.closed.Load() {
		return ErrClosed
	}
	return err
}

// endCommit hands the record to the log and leaves the commit section.
func (db *DB) endCommit(seq uint64, record *wal.Record) {
	if db.log != nil {
		db.log.Append(seq, record)
	}
	if !db.synced {
		db.store.Reveal(seq)
	}
	db.store.EndCommit(seq)
}

// prepare finds w's row, and works out what else changes with it.
func (t *transaction) prepare(w *write) {
	if w.name.Space.Kind().IsID() {
		return
	}
	old := w.was.version()
	if old.Deleted() {
		w.row = t.db.store.Reserve(byte(w.name.Space), w.name.Key)
	}
	if !w.deleted && t.db.clock.Newest().HasExpired(w.name, old) {
		t.db.waiters.NotifyLapse(w.name)
	}
	next := w.version()
	t.db.deadlines.Replace(w.row, table.Of(old).Deadline(), w.value.Deadline())
	if w.name.Space.Kind() != table.Keys {
		return
	}
	if grew := presence(next) - presence(old); grew != 0 {
		t.addDelta(&t.db.sizes[w.name.Space.Database()], tally.Widen(grew))
	}
	if l := t.ledgerOf(w.name); l != nil {
		t.addDelta(&l.sum, tally.Widen(balanceOf(next)).Minus(tally.Widen(balanceOf(old))))
	}
}

func presence(v *version) int64 {
	if v.Deleted() {
		return 0
	}
	return 1
}

// addDelta merges with the last few, which is enough to cancel out a transfer.
func (t *transaction) addDelta(y *tally.Tally, amount tally.Sum) {
	for i := max(0, len(t.deltas)-4); i < len(t.deltas); i++ {
		if d := &t.deltas[i]; d.tally == y {
			d.amount = d.amount.Plus(amount)
			return
		}
	}
	t.deltas = append(t.deltas, delta{y, amount})
}

func (t *transaction) resetScratch() {
	t.record.Reset()
	clear(t.deltas)
	t.deltas = t.deltas[:0]
	if cap(t.scratch) > keptScratchBytes {
		t.scratch = nil
	}
}

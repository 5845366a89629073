package txn

import (
	"cmp"
	"math"
	"time"
	"unsafe"

	"github.com/txkv/txkv/lockmgr"
	"github.com/txkv/txkv/txn/internal/deadlines"
	"github.com/txkv/txkv/txn/internal/receipts"
	"github.com/txkv/txkv/txn/internal/table"
	"github.com/txkv/txkv/wal"
)

// Transfers and Once read and write their ids only through this file. An id is locked
// and buffered as a row is, with a receipt for its value, which for Once is empty. A
// commit gives it to the book of receipts instead of the store.

// idSlot is an id as the transaction sees it. It is good for one write.
type idSlot struct {
	row       slot
	used      bool // by this transaction, or by one that has committed
	committed bool
	receipt   string
}

func (tx *Tx) idName(k table.Kind, id string) name { return tx.keys().Sibling(k).Name(id) }

func (t *transaction) receiptKey(n name) receipts.Key {
	return receipts.Key{Namespace: t.namespaceOf(n.Space.Database()), Once: n.Space.Kind() == table.OnceIDs, ID: n.Key}
}

// openID locks an id, unless a snapshot is only reading it, and looks it up.
func (t *transaction) openID(n name, mode lockmgr.Mode) (id idSlot, err error) {
	if err := t.open(&id.row, n, mode); err != nil || id.row.exists {
		id.used, id.receipt = id.row.exists, id.row.value.Text()
		return id, err
	}
	seq, moment := uint64(math.MaxUint64), t.db.clock.Newest()
	if t.opts.ReadOnly {
		seq, moment = t.snap.Seq(), t.moment
	}
	key := t.receiptKey(n)
	r, err := t.db.receipts.Find(key, seq, func(n receipts.PageNumber) (page []byte, err error) {
		err = t.awaitDisk(func() (err error) {
			page, err = t.db.readPage(n)
			return err
		})
		return page, err
	})
	if err = cmp.Or(t.failure, err); err != nil {
		return id, err
	}
	if r.Deadline == table.NoDeadline {
		// If it was forgotten, this rests on no commit that is yet to be visible: a slice stays until then.
		return id, nil
	}
	t.observe(r.Seq)
	due := deadlines.Due{Deadline: max(r.Deadline-moment.SetBack(), 1), Name: receipts.LogSpace.Name(string(key.AppendKey(nil)))}
	if id.committed, err = t.judge(due, n); id.committed {
		id.used, id.receipt = true, r.Text
	}
	return id, err
}

// untilAnIDExpires returns how long all the ids that the transaction has found will last, or Forever.
func (t *transaction) untilAnIDExpires() time.Duration {
	left := Forever
	for key := range t.claims {
		if key.Name.Space == receipts.LogSpace {
			left = min(left, max(time.UnixMilli(key.Deadline+1).Sub(t.db.Now()), minRest))
		}
	}
	return left
}

func (db *DB) readPage(n receipts.PageNumber) ([]byte, error) {
	return db.log.ReadRow(byte(receipts.PageSpace), n.Key())
}

// rememberID has an unused id, which is locked exclusively, commit with the transaction.
func (t *transaction) rememberID(id *idSlot, receipt string) error {
	deadline := t.now() + t.db.limits.Load().transferIDLifetime.Milliseconds()
	return t.stage(&id.row, content{value: table.Text(receipt, deadline)})
}

func (t *transaction) receiptOf(w *write) receipts.Receipt {
	return receipts.Receipt{Key: t.receiptKey(w.name), Text: w.value.Text(), Deadline: w.value.Deadline() + t.db.clock.Newest().SetBack()}
}

// logReceipt, like publishReceipt, passes over an id that its own transaction has cleared.
func (t *transaction) logReceipt(w *write) {
	if w.deleted {
		return
	}
	r := t.receiptOf(w)
	t.scratch = r.AppendKey(t.scratch[:0])
	keyBytes := len(t.scratch)
	t.scratch = r.AppendValue(t.scratch)
	t.record.Add(wal.Effect{Space: byte(receipts.LogSpace), Key: unsafe.String(&t.scratch[0], keyBytes), Value: t.scratch[keyBytes:]})
}

func (t *transaction) publishReceipt(w *write, seq uint64) {
	if w.deleted {
		return
	}
	r := t.receiptOf(w)
	r.Seq = seq
	t.db.receipts.Add(r, t.db.limits.Load().transferIDLifetime.Milliseconds())
}

package txn

import (
	"github.com/txkv/txkv/lockmgr"
	"github.com/txkv/txkv/txn/internal/table"
)

// Transfers and Once read and write their ids only through this file. An id is a
// row that holds a receipt, which for Once is empty. Its deadline has it removed
// like any key.

// idSlot is an id as the transaction sees it. It is good for one write.
type idSlot struct {
	row       slot
	used      bool // by this transaction, or by one that has committed
	committed bool
	receipt   string
}

func (tx *Tx) idName(k table.Kind, id string) name { return tx.keys().Sibling(k).Name(id) }

// openID locks an id, unless a snapshot is only reading it, and looks it up.
func (t *transaction) openID(n name, mode lockmgr.Mode) (id idSlot, err error) {
	if err := t.open(&id.row, n, mode); err != nil || !id.row.exists {
		return id, err
	}
	id.used, id.committed, id.receipt = true, !t.isNewID(n), id.row.value.Text()
	return id, nil
}

// rememberID has an unused id, which is locked exclusively, commit with the transaction.
func (t *transaction) rememberID(id *idSlot, receipt string) error {
	deadline := t.now() + t.db.limits.Load().transferIDLifetime.Milliseconds()
	return t.stage(&id.row, content{value: table.Text(receipt, deadline), newID: true})
}

// isNewID reports whether n is an id that this transaction is the first to use.
// Being in the buffer is not enough, since a swap of databases puts old ids there.
func (t *transaction) isNewID(n name) bool {
	place := t.buffer.find(n)
	return place >= 0 && t.buffer.writes[place].newID
}

// markNewID is for a new id that a swap has just written to n.
func (t *transaction) markNewID(n name) { t.buffer.writes[t.buffer.find(n)].newID = true }

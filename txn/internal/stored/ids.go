package stored

import (
	"cmp"
	"fmt"
	"slices"
	"time"

	"github.com/txkv/txkv/mvcc"
	"github.com/txkv/txkv/txn/internal/receipts"
	"github.com/txkv/txkv/txn/internal/table"
	"github.com/txkv/txkv/wal"
)

// restoreReceipt takes a receipt from the log, or from a row: a salvage makes rows of all that was logged.
func (s *State) restoreReceipt(key, value []byte) error {
	r, ok := receipts.Decode(key, value)
	if !ok {
		return fmt.Errorf("%w: the receipt %x is malformed", wal.ErrDamaged, key[:min(len(key), 64)])
	}
	if s.replaying {
		s.addReceipt(r)
	} else {
		s.receiptRows = append(s.receiptRows, wal.Effect{Key: string(key), Value: slices.Clone(value)})
	}
	return nil
}

// addReceipt takes what is left of the receipt's life for its lifetime, which is not stored.
func (s *State) addReceipt(r receipts.Receipt) {
	s.book.Add(r, max(r.Deadline-s.opened.UnixMilli(), time.Second.Milliseconds()))
}

// adoptIDRows moves to the book the ids that were loaded from rows of their own, as format 1
// has them all. The next checkpoint deletes those rows, after it has written their pages.
func (s *State) adoptIDRows() {
	var found []receipts.Receipt
	for _, row := range s.receiptRows {
		r, _ := receipts.Decode([]byte(row.Key), row.Value)
		found = append(found, r)
	}
	for database := range table.Databases {
		for _, k := range [...]table.Kind{table.TransferIDs, table.OnceIDs} {
			space := byte(table.SpaceOf(database, k))
			for row := range s.store.Ascend(space, "", "") {
				v := row.Newest().Value
				key := receipts.Key{Namespace: receipts.Namespace(database), Once: k == table.OnceIDs, ID: row.Key()}
				found = append(found, receipts.Receipt{Key: key, Text: v.Text(), Deadline: v.Deadline()})
				s.store.Load(space, row.Key(), mvcc.Deletion[table.Value]())
			}
		}
	}
	slices.SortFunc(found, func(a, b receipts.Receipt) int { return cmp.Compare(a.Deadline, b.Deadline) })
	for _, r := range found {
		s.addReceipt(r)
	}
}

// deleteReceiptRows yields the deletion of each row that adoptIDRows took a receipt from.
func (s *State) deleteReceiptRows(yield func(wal.Effect) bool) {
	rows := s.receiptRows
	s.receiptRows = nil
	for _, row := range rows {
		if !yield(wal.Effect{Space: byte(receipts.LogSpace), Key: row.Key, Deleted: true}) {
			return
		}
	}
}

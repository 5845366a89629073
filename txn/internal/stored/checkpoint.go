package stored

import (
	"cmp"
	"iter"
	"slices"
	"strings"

	"github.com/txkv/txkv/mvcc"
	"github.com/txkv/txkv/txn/internal/table"
	"github.com/txkv/txkv/wal"
)

// changedRow is a row as a checkpoint is to write it.
type changedRow struct {
	row     *table.Row
	value   table.Value
	deleted bool
}

// compareChanges orders rows as they are stored, which spares Pebble most of its
// merging. Of the lives of one name, all but the last have ended in a deletion.
func compareChanges(a, b changedRow) int {
	if a.row.Space() != b.row.Space() {
		return cmp.Compare(a.row.Space(), b.row.Space())
	}
	switch order := strings.Compare(a.row.Key(), b.row.Key()); {
	case order != 0 || a.deleted == b.deleted:
		return order
	case a.deleted:
		return -1
	}
	return 1
}

// Changes copies the values out of its snapshot. To keep that open while they are
// written would hold back the pruning of every busy row.
func (s *State) Changes() (seq uint64, effects iter.Seq[wal.Effect], release func()) {
	s.onCheckpoint()
	var snap mvcc.Snapshot
	defer snap.Close()
	rows, short := s.copyChanged(&snap)
	pages, written := s.book.Checkpoint(snap.Seq()), false
	return snap.Seq(), func(yield func(wal.Effect) bool) {
			// Pages come before the deletion of any row whose id they took over.
			for _, effects := range [...]iter.Seq[wal.Effect]{pages.Effects, s.deleteReceiptRows} {
				for e := range effects {
					if !yield(e) {
						return
					}
				}
			}
			slices.SortFunc(rows, compareChanges)
			var stored []byte
			for _, r := range rows {
				if stored = stored[:0]; !r.deleted {
					stored = AppendValue(stored, r.value)
				}
				if !yield(wal.Effect{Space: r.row.Space(), Key: r.row.Key(), Value: stored, Deleted: r.deleted}) {
					return
				}
			}
			// These come after the deletions, which may be of their earlier lives.
			for e := range short.drain {
				if !yield(e) {
					return
				}
			}
			for r := range s.collections.changes(rows) {
				var e wal.Effect
				if e, stored = r.Effect(stored); !yield(e) {
					return
				}
			}
			written = true
		}, func() {
			// The last of the rows may have been handed over, and then lost with the disk.
			if written && !s.logFailed() {
				pages.Done()
			}
		}
}

// copyChanged opens snap, and returns the rows that have changed as it sees them.
func (s *State) copyChanged(snap *mvcc.Snapshot) (rows []changedRow, short shortRows) {
	rest := s.store.VisitChanged(snap, func(r *table.Row) {
		v := r.At(snap)
		if _, wasCollection := s.collections.byRow[r]; wasCollection || v.Deleted() || !isShort(r.Key(), v.Value) {
			rows = append(rows, changedRow{r, table.Of(v), v.Deleted()})
		} else {
			short.add(r.Space(), r.Key(), v.Value)
		}
	})
	rows = slices.Grow(rows, len(rest))
	for _, r := range rest {
		v := r.At(snap)
		rows = append(rows, changedRow{r, table.Of(v), v.Deleted()})
	}
	return rows, short
}

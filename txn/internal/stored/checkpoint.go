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
	changed := s.store.TakeChanged(&snap)
	rows := make([]changedRow, len(changed))
	for i, r := range changed {
		v := r.At(&snap)
		rows[i] = changedRow{r, table.Of(v), v.Deleted()}
	}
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
			for r := range s.collections.changes(rows) {
				var e wal.Effect
				if e, stored = r.Effect(stored); !yield(e) {
					return
				}
			}
			written = true
		}, func() {
			if written {
				pages.Done()
			}
		}
}

package stored

import (
	"fmt"
	"time"

	"github.com/txkv/txkv/txn/internal/message"
	"github.com/txkv/txkv/txn/internal/receipts"
	"github.com/txkv/txkv/txn/internal/table"
	"github.com/txkv/txkv/wal"
)

// State is the store as the log sees it.
type State struct {
	store        *table.Store
	book         *receipts.Book
	onCheckpoint func()
	logFailed    func() bool
	collections  collections
	receiptRows  []wal.Effect // until a checkpoint has deleted them

	// These serve only during recovery.
	opened    time.Time
	replaying bool
	loader    loader
	members   loadedMembers
	heads     [table.Databases]bool // which databases have had a collection
}

// NewState returns the state of an empty store. It calls onCheckpoint as each begins,
// and logFailed as each ends.
func NewState(store *table.Store, book *receipts.Book, onCheckpoint func(), logFailed func() bool) *State {
	return &State{
		store: store, book: book, onCheckpoint: onCheckpoint, logFailed: logFailed, opened: time.Now(), loader: loader{store: store},
		collections: collections{byRow: make(map[*table.Row]table.Value)}, members: make(loadedMembers),
	}
}

// Restore implements [wal.State].
func (s *State) Restore(sp byte, key, stored []byte, deleted bool) error {
	switch {
	case table.Space(sp) == MemberSpace:
		r, ok := DecodeMember(key, stored, deleted)
		if !ok {
			return fmt.Errorf("%w: member %x of a collection is malformed", wal.ErrDamaged, key[:min(len(key), memberKeyBytes)])
		}
		s.members.add(r, s.replaying)
	case table.Space(sp) == receipts.PageSpace && !s.replaying:
		return s.book.LoadPage(key, stored)
	case table.Space(sp) == receipts.LogSpace && !deleted:
		return s.restoreReceipt(key, stored)
	case deleted:
		s.loader.add(sp, key, table.Value{}, true)
	default:
		v, ok := DecodeValue(table.Space(sp).Kind(), stored)
		if !ok {
			return fmt.Errorf("%w: the value of %s is malformed", wal.ErrDamaged, message.Quote(string(key)))
		}
		if v.Trees() != nil {
			s.heads[table.Space(sp).Database()] = true
		}
		s.loader.add(sp, key, v, false)
	}
	return nil
}

// Replaying implements [wal.State].
func (s *State) Replaying() {
	s.replaying = true
	s.loader.startReplay()
}

// FinishLoading puts the members into their collections, and returns the highest id in use.
func (s *State) FinishLoading() (lastCollection int64, _ error) {
	s.loader.finish()
	s.adoptIDRows()
	for id := range s.members {
		lastCollection = max(lastCollection, id)
	}
	for database, had := range s.heads {
		if !had {
			continue
		}
		for r := range s.store.Ascend(byte(table.SpaceOf(database, table.Keys)), "", "") {
			if r.Newest().Value.Trees() != nil {
				if err := s.collections.adopt(r, s.members); err != nil {
					return 0, err
				}
			}
		}
	}
	s.collections.discard(s.members)
	s.members = nil
	return lastCollection, nil
}

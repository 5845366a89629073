package stored

import (
	"encoding/binary"
	"fmt"
	"iter"
	"math"
	"math/bits"
	"strings"
	"unsafe"

	"github.com/txkv/txkv/txn/internal/collection"
	"github.com/txkv/txkv/txn/internal/message"
	"github.com/txkv/txkv/txn/internal/table"
	"github.com/txkv/txkv/wal"
)

// On disk a collection in trees is its key's row, which holds its kind and id, and a row
// for each member. That is named by the id and the member's serial, as big-endian
// words, so a collection moves to another key or database without its members.
//
// A member's value is its score, with the bytes reversed, as a uvarint; the length
// of its name, as another; its name; and its value.
const (
	MemberSpace    = table.Space(table.Members)
	memberKeyBytes = 16
)

// MemberRow is what a commit or a checkpoint leaves in a member's row.
type MemberRow struct {
	collection.Member // of which only the serial counts, if it is deleted
	ID                int64
	Deleted           bool
}

// Effect encodes r in scratch, which it returns for reuse. The effect is good until
// then. A long member's text is left where it is, as the effect's tail.
func (r MemberRow) Effect(scratch []byte) (wal.Effect, []byte) {
	var tail []string
	scratch = binary.BigEndian.AppendUint64(scratch[:0], uint64(r.ID))
	scratch = binary.BigEndian.AppendUint64(scratch, r.Serial)
	if !r.Deleted {
		scratch = binary.AppendUvarint(scratch, bits.ReverseBytes64(math.Float64bits(r.Score)))
		scratch = binary.AppendUvarint(scratch, uint64(len(r.Name)))
		if len(r.Name)+len(r.Value) > wal.LongValueBytes {
			tail = []string{r.Name, r.Value}
		} else {
			scratch = append(append(scratch, r.Name...), r.Value...)
		}
	}
	key := unsafe.String(&scratch[0], memberKeyBytes)
	return wal.Effect{Space: byte(MemberSpace), Key: key, Value: scratch[memberKeyBytes:], Tail: tail, Deleted: r.Deleted}, scratch
}

// DecodeMember reports whether a row is a member's. If stored is longer than
// [wal.LongValueBytes], the member keeps it instead of a copy.
func DecodeMember(key, stored []byte, deleted bool) (r MemberRow, ok bool) {
	if len(key) != memberKeyBytes {
		return r, false
	}
	r.ID, r.Serial = int64(binary.BigEndian.Uint64(key)), binary.BigEndian.Uint64(key[8:])
	if uint64(r.ID) >= collection.BeyondCounting {
		return r, false
	}
	if r.Deleted = deleted; deleted {
		return r, true
	}
	score, n := binary.Uvarint(stored)
	if n <= 0 {
		return r, false
	}
	nameBytes, m := binary.Uvarint(stored[n:])
	if m <= 0 || nameBytes > uint64(len(stored)-n-m) {
		return r, false
	}
	text := unsafe.String(unsafe.SliceData(stored), len(stored))[n+m:]
	if len(stored) <= wal.LongValueBytes {
		text = strings.Clone(text)
	}
	r.Name, r.Value, r.Score = text[:nameBytes], text[nameBytes:], math.Float64frombits(bits.ReverseBytes64(score))
	return r, !math.IsNaN(r.Score)
}

// ChangedMembers is [collection.Diff] for the rows of the collection with that id.
func ChangedMembers(id int64, old, next *collection.Trees, visit func(MemberRow) bool) bool {
	return collection.Diff(old, next, func(m collection.Member, deleted bool) bool { return visit(MemberRow{m, id, deleted}) })
}

// collections knows what the last checkpoint left of each collection, so
// that the next can write the difference. It belongs to the log.
type collections struct {
	byRow map[*table.Row]table.Value
	// replayed is the difference between that and the disk, after recovery.
	replayed []MemberRow
}

// changes yields the members that differ in rows that have changed.
func (s *collections) changes(rows []changedRow) iter.Seq[MemberRow] {
	return func(yield func(MemberRow) bool) {
		type versions struct{ old, next *collection.Trees }
		byID := make(map[int64]versions)
		for _, r := range rows {
			if v, ok := s.byRow[r.row]; ok {
				byID[v.ID()] = versions{v.Trees(), byID[v.ID()].next}
				delete(s.byRow, r.row)
			}
			if v := r.value; v.Trees() != nil {
				byID[v.ID()] = versions{byID[v.ID()].old, v.Trees()}
				s.byRow[r.row] = v
			}
		}
		replayed := s.replayed
		s.replayed = nil
		for _, r := range replayed {
			if !yield(r) {
				return
			}
		}
		for id, c := range byID {
			if !ChangedMembers(id, c.old, c.next, yield) {
				return
			}
		}
	}
}

// loadedMembers gathers members' rows during recovery, by collection.
type loadedMembers map[int64]*loadedCollection

type loadedCollection struct {
	stored   collection.Loaded
	replayed map[uint64]MemberRow // by serial
}

func (l loadedMembers) add(r MemberRow, replaying bool) {
	c := l[r.ID]
	if c == nil {
		c = new(loadedCollection)
		l[r.ID] = c
	}
	if !replaying {
		c.stored.Add(r.Member)
		return
	}
	if c.replayed == nil {
		c.replayed = make(map[uint64]MemberRow)
	}
	c.replayed[r.Serial] = r
}

// adopt fills in the collection of a key's row that has just been loaded.
func (s *collections) adopt(r *table.Row, loaded loadedMembers) error {
	v := r.Newest().Value
	id, found := v.ID(), loaded[v.ID()]
	delete(loaded, id)
	if found == nil {
		found = new(loadedCollection)
	}
	if found.replayed != nil {
		s.applyReplayed(id, found)
	}
	if !v.Trees().Fill(&found.stored) {
		return fmt.Errorf("%w: the members of %s are missing, repeated or misnumbered", wal.ErrDamaged, message.Quote(r.Key()))
	}
	s.byRow[r] = v
	return nil
}

// applyReplayed brings c's stored members up to date, and has the next checkpoint do the same.
func (s *collections) applyReplayed(id int64, c *loadedCollection) {
	for m := range c.stored.Drain {
		if r, changed := c.replayed[m.Serial]; !changed {
			c.stored.Add(m)
		} else if r.Deleted {
			s.replayed = append(s.replayed, deletion(id, m.Serial))
		}
	}
	for _, r := range c.replayed {
		if !r.Deleted {
			c.stored.Add(r.Member)
			s.replayed = append(s.replayed, r)
		}
	}
}

func deletion(id int64, serial uint64) MemberRow {
	return MemberRow{collection.Member{Serial: serial}, id, true}
}

// discard has the next checkpoint delete the members that no key has adopted.
func (s *collections) discard(loaded loadedMembers) {
	for id, c := range loaded {
		for m := range c.stored.Drain {
			s.replayed = append(s.replayed, deletion(id, m.Serial))
		}
	}
}

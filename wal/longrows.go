package wal

import (
	"encoding/binary"
	"slices"

	"github.com/cockroachdb/pebble/v2"
)

const longRowNameBytes = 1 + 8

// longRows knows which rows are stored in pieces, labelled with the row's key. Each
// new value gets a new id, and replaces the old in the batch that has its head, so a
// checkpoint that is cut off leaves one or the other whole.
type longRows struct {
	ids    map[string]uint64 // by the row's Pebble key
	lastID uint64
	cutOff []uint64 // ids that have pieces but no head
}

func longRowName(id uint64) []byte { return binary.BigEndian.AppendUint64([]byte{longRowTag}, id) }

func deleteLongRow(batch *pebble.Batch, id uint64) error {
	return batch.DeleteRange(longRowName(id), longRowName(id+1), nil)
}

// load lists the long rows of a store, and reads none of their values.
func (r *longRows) load(db *pebble.DB) error {
	r.ids = make(map[string]uint64)
	return iterate(db, longRowTag, func(it *pebble.Iterator) error {
		for it.First(); it.Valid(); it.SeekGE(longRowName(r.lastID + 1)) {
			if len(it.Key()) != longRowNameBytes+pieceIndexBytes || it.Key()[1] != 0 {
				return damaged("a long row has the malformed key %x", it.Key())
			}
			name, isHead := cutPieceKey(it.Key())
			if r.lastID = binary.BigEndian.Uint64(name[1:]); !isHead {
				r.cutOff = append(r.cutOff, r.lastID)
				continue
			}
			key, _, err := readHead(it)
			if err != nil {
				return err
			}
			r.ids[string(key)] = r.lastID
		}
		return nil
	})
}

// read passes visit the value of the row at key, under which Pebble holds stored.
func (r *longRows) read(db *pebble.DB, key, stored []byte, visit func(value []byte) error) error {
	if len(stored) > 0 {
		return visit(ownedIfLong(stored))
	}
	id, isLong := r.ids[string(key)]
	if !isLong {
		return visit(stored)
	}
	return iterate(db, longRowTag, func(it *pebble.Iterator) error {
		if !it.SeekGE(longRowName(id)) {
			return damaged("long row %d cannot be found again", id)
		}
		return readPieces(it, visit)
	})
}

// write puts any row into batch. If it is long, its pieces go ahead through apply.
func (r *longRows) write(batch *pebble.Batch, key []byte, row Effect, apply func() error) error {
	old, wasLong := r.ids[string(key)]
	if row.Len() > maxEntryBytes {
		r.lastID++
		if err := writePieces(batch, longRowName(r.lastID), key, []part{row.shareTail(row.Value)}, apply); err != nil {
			return err
		}
		r.ids[string(key)], row.Value, row.Tail = r.lastID, nil, nil
	} else if wasLong {
		delete(r.ids, string(key))
	}
	if wasLong {
		if err := deleteLongRow(batch, old); err != nil {
			return err
		}
	}
	if row.Deleted {
		return batch.Delete(key, nil)
	}
	return batch.Set(key, row.appendTail(slices.Clip(row.Value)), nil)
}

// deleteCutOff frees the space of the pieces that a crash left.
func (r *longRows) deleteCutOff(batch *pebble.Batch) error {
	for _, id := range r.cutOff {
		if err := deleteLongRow(batch, id); err != nil {
			return err
		}
	}
	r.cutOff = nil
	return nil
}

package wal

import "encoding/binary"

// The first byte of a Pebble key says what it holds. Numbers are big-endian
// and 64 bits wide.
//
//	c             the sequence through which rows are checkpointed
//	l last first  the records of commits first to last, each after its length
//	r space key   a row's value
//
// An entry sorts by its last commit so that one range deletion takes exactly
// the entries that a checkpoint covers in full.
const (
	checkpointTag = 'c'
	entryTag      = 'l'
	rowTag        = 'r'

	entryKeyBytes = 1 + 8 + 8
	rowKeyPrefix  = 1 + 1
)

func appendEntryKey(b []byte, first, last uint64) []byte {
	b = binary.BigEndian.AppendUint64(append(b, entryTag), last)
	return binary.BigEndian.AppendUint64(b, first)
}

func parseEntryKey(key []byte) (first, last uint64, ok bool) {
	if len(key) != entryKeyBytes {
		return 0, 0, false
	}
	last, first = binary.BigEndian.Uint64(key[1:]), binary.BigEndian.Uint64(key[9:])
	return first, last, first <= last
}

// entriesAfter returns the key that divides the entries ending at or before
// seq from the rest.
func entriesAfter(seq uint64) []byte {
	return appendEntryKey(nil, 0, seq+1)
}

func appendRowKey(b []byte, space byte, key string) []byte {
	return append(append(b, rowTag, space), key...)
}

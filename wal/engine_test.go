package wal

import (
	"context"
	"encoding/binary"
	"iter"
	"maps"
	"math/rand/v2"
	"slices"
	"strconv"
	"sync"
	"testing"
)

const dataDir = "/var/data"

type rowName struct {
	space byte
	key   string
}

// rows is the simplest correct State.
type rows struct {
	mu        sync.Mutex // the commit mutex
	seq       uint64
	values    map[rowName]string
	changed   map[rowName]Effect
	replaying bool
	replayed  int // effects restored from the log
	lent      int // calls to Changes that are yet to be released

	beforeChanges func()
}

func newRows() *rows {
	return &rows{values: map[rowName]string{}, changed: map[rowName]Effect{}}
}

func (r *rows) applyLocked(e Effect) {
	name := rowName{e.Space, e.Key}
	if e.Deleted {
		delete(r.values, name)
	} else {
		r.values[name] = string(e.appendTail(slices.Clip(e.Value)))
	}
	r.changed[name] = e
}

func (r *rows) Restore(space byte, key, value []byte, deleted bool) error {
	r.applyLocked(Effect{Space: space, Key: string(key), Value: slices.Clone(value), Deleted: deleted})
	if r.replaying {
		r.replayed++
	}
	return nil
}

func (r *rows) Replaying() {
	r.replaying = true
	clear(r.changed)
}

func (r *rows) Changes() (uint64, iter.Seq[Effect], func()) {
	if r.beforeChanges != nil {
		r.beforeChanges()
	}
	r.mu.Lock()
	defer r.mu.Unlock()
	changed := r.changed
	r.changed = map[rowName]Effect{}
	r.lent++
	return r.seq, maps.Values(changed), func() {
		r.mu.Lock()
		defer r.mu.Unlock()
		r.lent--
	}
}

// engine drives a log as a database would.
type engine struct {
	*Log
	*rows
}

func tryOpen(dir string, opts Options) (*engine, error) {
	state := newRows()
	log, err := Open(dir, state, opts)
	if err != nil {
		return nil, err
	}
	state.seq = log.Durable()
	return &engine{log, state}, nil
}

// open opens dataDir, and closes it when the test ends if the test has not.
func open(t *testing.T, opts Options) *engine {
	t.Helper()
	e, err := tryOpen(dataDir, opts)
	must(t, err)
	t.Cleanup(func() {
		if err := e.Close(); err != nil && e.Stats().Failure == nil {
			t.Errorf("closing a sound log: %v", err)
		}
		if e.lent != 0 {
			t.Errorf("%d calls to Changes were not released once", e.lent)
		}
	})
	return e
}

func recordOf(effects ...Effect) *Record {
	var r Record
	for _, e := range effects {
		r.Add(e)
	}
	return &r
}

// submit admits and appends one commit.
func (e *engine) submit(ctx context.Context, effects ...Effect) (uint64, error) {
	record := recordOf(effects...)
	if err := e.Admit(ctx, record); err != nil {
		return 0, err
	}
	e.rows.mu.Lock()
	defer e.rows.mu.Unlock()
	e.seq++
	e.Append(e.seq, record)
	for _, effect := range effects {
		e.applyLocked(effect)
	}
	return e.seq, nil
}

// commit returns nil where a database would acknowledge.
func (e *engine) commit(effects ...Effect) error {
	seq, err := e.submit(context.Background(), effects...)
	if err != nil {
		return err
	}
	return e.Wait(seq)
}

func set(key, value string) Effect { return Effect{Key: key, Value: []byte(value)} }

// noise returns a value that does not compress, and depends only on its arguments.
func noise(seed uint64, size int) []byte {
	source := rand.NewPCG(seed, 0)
	b := make([]byte, 0, size+8)
	for len(b) < size {
		b = binary.LittleEndian.AppendUint64(b, source.Uint64())
	}
	return b[:size]
}

// history is an endless series of random commits. Each depends only on the seed
// and its sequence, so any recovered sequence implies exactly one set of rows.
type history struct {
	seed       uint64
	valueBytes int // the most in one value
	pool       []byte
}

func newHistory(seed uint64, valueBytes int) history {
	return history{seed, valueBytes, noise(seed, 4*valueBytes)}
}

func (h history) effects(seq uint64) []Effect {
	rng := rand.New(rand.NewPCG(h.seed, seq))
	effects := make([]Effect, 1+rng.IntN(3))
	for i := range effects {
		effects[i] = Effect{
			Space:   byte(rng.IntN(2)),
			Key:     strconv.Itoa(rng.IntN(20)),
			Value:   h.pool[rng.IntN(3*h.valueBytes):][:rng.IntN(h.valueBytes)],
			Deleted: rng.IntN(5) == 0,
		}
	}
	return effects
}

// extend commits the next n commits one by one, and stops at the first error.
func (h history) extend(e *engine, n int) error {
	for range n {
		if err := e.commit(h.effects(e.seq + 1)...); err != nil {
			return err
		}
	}
	return nil
}

// check wants a newly opened e to hold whole commits, through least or beyond.
func (h history) check(t *testing.T, e *engine, least uint64) {
	t.Helper()
	if e.Durable() < least {
		t.Fatalf("recovered through commit %d, but %d was acknowledged", e.Durable(), least)
	}
	want := newRows()
	for seq := range e.Durable() {
		for _, effect := range h.effects(seq + 1) {
			want.applyLocked(effect)
		}
	}
	wantRows(t, e, want.values)
}

func wantRows(t *testing.T, e *engine, want map[rowName]string) {
	t.Helper()
	for name, value := range want {
		if got, ok := e.values[name]; !ok || got != value {
			t.Fatalf("at commit %d, row %d/%.20q is %.20q (present: %t), want %.20q",
				e.Durable(), name.space, name.key, got, ok, value)
		}
	}
	if len(e.values) != len(want) {
		t.Fatalf("at commit %d there are %d rows, want %d", e.Durable(), len(e.values), len(want))
	}
}

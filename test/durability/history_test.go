package durability

import (
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"sync"
	"testing"
	"time"

	"github.com/txkv/txkv/internal/backstage"
	"github.com/txkv/txkv/txn"
)

// The workload runs in lanes that share no lock. Each has two databases, and a
// clock in database 0 that every one of its commits advances. So a recovered
// clock names the one picture that the lane's databases may show.
const lanes = 2

func clockOf(lane int) string     { return fmt.Sprint("clock:", lane) }
func databasesOf(lane int) [2]int { return [2]int{1 + 2*lane, 2 + 2*lane} }

// progress is how far the clocks and the counter have come.
type progress struct {
	clocks  [lanes]int64
	counter int64
}

type commit struct {
	picture picture
	seq     uint64 // its place in the commit order, or zero if that is not known
}

// history is what was done to a store, and how much of it was revealed.
type history struct {
	mu       sync.Mutex
	commits  [lanes][]commit // by clock
	added    int64           // the most that the counter can be
	revealed progress        // by acknowledgements and by finished reads
	bulky    bool            // whether some commits are to [writeBulk]
}

func newHistory(t *testing.T) *history {
	db, err := txn.Open("", txn.Options{})
	must(t, err)
	h := new(history)
	for lane := range lanes {
		_, empty, err := look(t.Context(), db, lane)
		must(t, err)
		h.commits[lane] = []commit{{picture: empty}}
	}
	must(t, db.Close())
	return h
}

// upTo returns the history of a store that has been seen to come back at p.
func (h *history) upTo(p progress) *history {
	next := &history{added: p.counter, revealed: p}
	for lane, clock := range p.clocks {
		next.commits[lane] = slices.Clone(h.commits[lane][:clock+1])
	}
	return next
}

func (h *history) note(change func()) {
	h.mu.Lock()
	defer h.mu.Unlock()
	change()
}

func (h *history) revealClock(lane int, clock int64) {
	h.note(func() { h.revealed.clocks[lane] = max(h.revealed.clocks[lane], clock) })
}

func (h *history) promised() (p progress) {
	h.note(func() { p = h.revealed })
	return p
}

// run has writers, readers and a counter's users work on db at once. Unless
// synced, only the counter promises anything.
func (h *history) run(t *testing.T, db *txn.DB, rng *rand.Rand, rounds int, synced bool) {
	reveal := h.revealClock
	if !synced {
		reveal = func(int, int64) {}
	}
	var clients sync.WaitGroup
	start := func(step func(*rand.Rand) error) {
		rng := split(rng)
		clients.Go(func() {
			for range rounds {
				if err := step(rng); err != nil {
					t.Error(err)
					return
				}
				time.Sleep(pick(rng, 0, 0, 0, 400*time.Millisecond))
			}
		})
	}
	for lane := range lanes {
		for range 2 {
			start(func(rng *rand.Rand) error {
				s := db.NewSession()
				defer s.Close()
				var clock int64
				for range pick(rng, 1, 1, 3) {
					var err error
					if clock, err = h.write(t.Context(), s, rng, lane, synced); err != nil {
						return err
					}
				}
				if err := s.Sync(); err != nil {
					return err
				}
				reveal(lane, clock)
				return nil
			})
		}
		// A snapshot sees only what is durable. A locking read sees more, and waits.
		for _, opts := range []txn.TxOptions{{ReadOnly: true}, {}} {
			start(func(*rand.Rand) error {
				var clock int64
				err := db.Run(t.Context(), opts, func(tx *txn.Tx) (err error) {
					clock, err = readClock(tx, lane)
					return err
				})
				if err == nil {
					reveal(lane, clock)
				}
				return err
			})
		}
	}
	start(func(*rand.Rand) error {
		h.note(func() { h.added++ })
		n, err := db.Counter("ids").Add(t.Context(), 1)
		if err == nil {
			h.note(func() { h.revealed.counter = n })
		}
		return err
	})
	clients.Wait()
}

func (h *history) write(ctx context.Context, s *txn.Session, rng *rand.Rand, lane int, synced bool) (clock int64, err error) {
	err = s.Run(ctx, txn.TxOptions{}, func(tx *txn.Tx) (err error) {
		if clock, err = tx.Add(clockOf(lane), 1); err != nil {
			return err
		}
		for range 1 + rng.IntN(4) {
			if err := change(tx, rng, databasesOf(lane)); err != nil {
				return err
			}
		}
		if h.bulky && rng.IntN(10) == 0 {
			if err := writeBulk(tx.In(databasesOf(lane)[0]), clock); err != nil {
				return err
			}
		}
		p, err := takePicture(tx, databasesOf(lane))
		// A rerun replaces what its first attempt noted.
		h.note(func() { h.commits[lane] = append(h.commits[lane][:clock], commit{picture: p}) })
		return err
	})
	if err == nil && synced {
		h.note(func() { h.commits[lane][clock].seq = backstage.Of(s).Owed() })
	}
	return clock, err
}

func readClock(tx *txn.Tx, lane int) (int64, error) {
	e, err := tx.Lookup(clockOf(lane))
	clock, _ := e.Int()
	return clock, err
}

func look(ctx context.Context, db *txn.DB, lane int) (clock int64, p picture, err error) {
	err = db.Update(ctx, func(tx *txn.Tx) (err error) {
		if clock, err = readClock(tx, lane); err == nil {
			p, err = takePicture(tx, databasesOf(lane))
		}
		return err
	})
	return clock, p, err
}

// recover opens dir and checks that it holds a prefix of the commit order that
// goes at least as far as least. It returns how far that is.
func (h *history) recover(ctx context.Context, d *disk, dir string, least progress) (got progress, err error) {
	db, err := txn.Open(dir, txn.Options{FS: d})
	if err != nil {
		return got, err
	}
	defer func() { err = errors.Join(err, db.Close()) }()
	lastKept, firstLost := uint64(0), uint64(math.MaxUint64)
	for lane, commits := range h.commits {
		clock, p, err := look(ctx, db, lane)
		if err != nil {
			return got, err
		}
		if got.clocks[lane] = clock; clock < least.clocks[lane] || clock >= int64(len(commits)) {
			return got, fmt.Errorf("lane %d came back at commit %d, but %d had been revealed and %d made",
				lane, clock, least.clocks[lane], len(commits)-1)
		}
		if err := p.matches(commits[clock].picture); err != nil {
			return got, fmt.Errorf("lane %d at commit %d: %w", lane, clock, err)
		}
		lastKept = max(lastKept, commits[clock].seq)
		if lost := commits[clock+1:]; len(lost) > 0 && lost[0].seq != 0 {
			firstLost = min(firstLost, lost[0].seq)
		}
	}
	if firstLost < lastKept {
		return got, fmt.Errorf("sequence %d came back, but %d did not", lastKept, firstLost)
	}
	if got.counter, err = db.Counter("ids").Get(); err == nil && (got.counter < least.counter || got.counter > h.added) {
		err = fmt.Errorf("the counter came back at %d, but %d had been issued and %d asked for", got.counter, least.counter, h.added)
	}
	return got, err
}

package main

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"strconv"
	"sync"
	"sync/atomic"
	"time"
)

// opening is every account's first balance, which no run comes near to using up.
const opening = 1_000_000_000

const prefix = "acct:"

func appendAccount(b []byte, n int) []byte {
	return strconv.AppendInt(append(b, prefix...), int64(n), 10)
}

// pick chooses a transfer between two different accounts.
func pick(accounts int) (from, to int, amount int64) {
	from = rand.N(accounts)
	return from, (from + 1 + rand.N(accounts-1)) % accounts, 1 + rand.N[int64](9)
}

// load is a closed loop: each worker starts a step when its last has ended.
type load struct {
	workers int
	length  time.Duration
	perStep int // how many operations a step is
	// timeEvery spares very short steps most readings of the clock.
	timeEvery int
}

// run warms up for a sixth of the length, and then measures.
func (l load) run(ctx context.Context, step func(worker int) error) (figures, error) {
	var measuring, over atomic.Bool
	var running sync.WaitGroup
	errs := make([]error, l.workers)
	steps := make([]int, l.workers)
	times := make([]histogram, l.workers)
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	for w := range l.workers {
		running.Go(func() {
			defer cancel()
			var counted int
			var err error
			for err == nil && !over.Load() {
				var start time.Time
				if counted%max(l.timeEvery, 1) == 0 {
					start = time.Now()
				}
				if err = step(w); measuring.Load() {
					if counted++; !start.IsZero() {
						times[w].add(time.Since(start))
					}
				}
			}
			steps[w], errs[w] = counted, err
		})
	}
	pause(ctx, l.length/6)
	measuring.Store(true)
	start := time.Now()
	pause(ctx, l.length)
	over.Store(true)
	running.Wait()
	seconds := time.Since(start).Seconds()

	var all histogram
	total := 0
	for w := range l.workers {
		total += steps[w]
		all.merge(&times[w])
	}
	return figures{
		rate: float64(total*l.perStep) / seconds,
		p99:  all.quantile(0.99), p999: all.quantile(0.999),
	}, errors.Join(errs...)
}

func pause(ctx context.Context, d time.Duration) {
	select {
	case <-time.After(d):
	case <-ctx.Done():
	}
}

// bucketsPerDoubling makes a quantile right to about 2%.
const bucketsPerDoubling = 32

type histogram [40 * bucketsPerDoubling]uint32

func (h *histogram) add(d time.Duration) {
	h[min(int(math.Log2(float64(max(d, 1)))*bucketsPerDoubling), len(h)-1)]++
}

func (h *histogram) merge(other *histogram) {
	for i, n := range other {
		h[i] += n
	}
}

// quantile is in milliseconds.
func (h *histogram) quantile(q float64) float64 {
	var left float64
	for _, n := range h {
		left += q * float64(n)
	}
	i := 0
	for ; i < len(h)-1 && left > float64(h[i]); i++ {
		left -= float64(h[i])
	}
	return math.Exp2(float64(i+1)/bucketsPerDoubling) / 1e6
}

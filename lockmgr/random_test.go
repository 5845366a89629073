package lockmgr

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"math/rand/v2"
	"slices"
	"strconv"
	"strings"
	"testing"
	"testing/synctest"
	"time"
)

var seeds = flag.Int("seeds", 160, "how many random schedules to try")

// tick is such that no few of them add up to a whole number of priority steps.
const tick = 101 * time.Millisecond

func TestRandomSchedulesAgainstTheModel(t *testing.T) {
	var total Stats
	ran := 0
	for seed := range *seeds {
		passed := t.Run(strconv.Itoa(seed), func(t *testing.T) {
			play(t, func(s *stage) {
				newSchedule(s, seed).run()
				stats := s.Stats()
				total = Stats{total.Waits + stats.Waits, total.Deadlocks + stats.Deadlocks, total.Timeouts + stats.Timeouts}
				ran++
			})
		})
		if !passed {
			t.Fatalf("replay with: go test ./lockmgr -run '^%s$/^%d$' -seeds %d", t.Name(), seed, seed+1)
		}
	}
	if ran >= 100 && min(total.Waits, total.Deadlocks, total.Timeouts) < uint64(ran) {
		t.Errorf("%d schedules are too tame: %+v", ran, total)
	}
}

// schedule makes one random move at a time, in the manager and in the model.
type schedule struct {
	*stage
	rng                        *rand.Rand
	keys                       int
	ranges, priorities, ageing bool

	model     model
	deadlines map[*actor]time.Time
	turn      int
	trace     []string
}

func newSchedule(s *stage, seed int) *schedule {
	c := &schedule{
		stage: s, rng: rand.New(rand.NewPCG(uint64(seed), 0)), deadlines: make(map[*actor]time.Time),
		ranges: seed&1 != 0, priorities: seed&2 != 0, ageing: seed&4 != 0,
	}
	c.keys = 2 + c.rng.IntN(modelKeys-1)
	for range 3 + c.rng.IntN(6) {
		c.model = append(c.model, modelOwner{})
		c.begin(s.actor())
	}
	return c
}

func (c *schedule) run() {
	defer func() {
		if c.t.Failed() {
			c.t.Logf("schedule:\n%s\nwaits: %v", strings.Join(c.trace, "\n"), c.Waits())
		}
	}()
	for c.turn = range 150 {
		a := c.actors[c.rng.IntN(len(c.actors))]
		var stopped *actor
		switch roll := c.rng.IntN(12); {
		case roll == 0 && c.ageing:
			stopped = c.passTime()
		case c.model[a.id-1].waiting() && roll < 10:
			continue
		case c.model[a.id-1].waiting():
			c.trace, stopped = append(c.trace, fmt.Sprint(a.id, " is stopped")), a
			[]func(error){a.cancel, a.Interrupt}[roll%2](errStop)
		case roll < 9:
			stopped = c.ask(a)
		default:
			a.ReleaseAll()
			c.begin(a)
		}
		synctest.Wait()
		c.checkOutcomes(stopped)
		c.checkState()
	}
}

func (c *schedule) begin(a *actor) {
	identity := Identity{ID: a.id, Born: c.rng.Uint64N(100)*100 + a.id}
	if c.priorities {
		identity.Priority = c.rng.IntN(2) * c.rng.IntN(4)
	}
	a.Begin(identity)
	c.model[a.id-1] = modelOwner{Identity: identity, level: identity.Priority}
	c.trace = append(c.trace, fmt.Sprintf("%d releases and becomes %+v", a.id, identity))
}

// ask makes a request, and returns a if it should be refused at once.
func (c *schedule) ask(a *actor) (refused *actor) {
	first, mode := c.rng.IntN(c.keys), []Mode{Shared, Exclusive}[c.rng.IntN(2)]
	span := key(letter(first))
	if c.ranges && c.rng.IntN(3) == 0 {
		span.End = []string{letter(first + 1), letter(min(first+2, modelKeys)), ""}[c.rng.IntN(3)]
	}
	o := &c.model[a.id-1]
	o.wants, o.wantsKey, o.asked, o.turn = claimOf(span, mode), span.IsKey(), time.Now(), c.turn

	a.timeout = 0
	a.ctx, a.cancel = context.WithCancelCause(c.t.Context())
	a.interrupted.Store(nil)
	switch c.rng.IntN(8) {
	case 0:
		if a.timeout = NoWait; len(c.model.blockers(*o)) > 0 {
			refused = a
		}
	case 1, 2:
		a.timeout = tick*time.Duration(1+c.rng.IntN(3)) + time.Duration(c.turn)*time.Microsecond
		c.deadlines[a] = time.Now().Add(a.timeout)
	}
	c.trace = append(c.trace, fmt.Sprint(a.id, " asks ", mode, " ", span, " within ", a.timeout))
	a.asks(span, mode)
	return refused
}

// passTime stops at the first deadline, and returns whose it was.
func (c *schedule) passTime() (expired *actor) {
	d := tick
	for a, deadline := range c.deadlines {
		if left := time.Until(deadline); left <= d {
			d, expired = left, a
		}
	}
	c.trace = append(c.trace, fmt.Sprint(d, " passes"))
	time.Sleep(d)
	return expired
}

// checkOutcomes judges each request that the move finished, and applies it to
// the model. Levels change unseen during a move, so its checks of order allow
// for any that are possible. They are exact when nobody has a priority.
func (c *schedule) checkOutcomes(stopped *actor) {
	before := slices.Clone(c.model)
	var granted []modelOwner
	if stopped != nil && len(stopped.result) == 0 {
		c.t.Fatalf("%d is still waiting", stopped.id)
	}
	for i, a := range c.actors {
		if len(a.result) == 0 {
			continue
		}
		err, o := <-a.result, &c.model[i]
		c.trace = append(c.trace, fmt.Sprint("  ", a.id, " gets ", err))
		_, timedOut := errors.AsType[*Timeout](err)
		switch d, deadlocked := errors.AsType[*Deadlock](err); {
		case (a == stopped) != (timedOut || errors.Is(err, errStop)):
			c.t.Fatalf("%d should not get %v", a.id, err)
		case deadlocked:
			c.checkVictim(before, a, d)
		case err == nil:
			granted = append(granted, *o)
			o.holds = o.holds.plus(o.wants)
		}
		o.wants = claim{}
		delete(c.deadlines, a)
	}
	for _, g := range granted {
		for _, o := range c.model {
			if o.ID != g.ID && o.holds.conflicts(g.wants) {
				c.t.Fatalf("%d was granted a lock that conflicts with %d's", g.ID, o.ID)
			}
			if g.at(before.ceiling()).queuesBehind(o.at(0)) {
				c.t.Fatalf("%d was granted out of turn, before %d", g.ID, o.ID)
			}
		}
	}
}

func (c *schedule) checkVictim(before model, a *actor, d *Deadlock) {
	victim := before[a.id-1]
	if d.Cycle[0].Owner != victim.Identity {
		c.t.Fatalf("%d is not first in %v", a.id, d)
	}
	for i, w := range d.Cycle {
		o, next := before[w.Owner.ID-1], before[d.Cycle[(i+1)%len(d.Cycle)].Owner.ID-1]
		if !o.at(0).waitsFor(next.at(before.ceiling())) || o.wants != claimOf(w.Span, w.Mode) {
			c.t.Fatalf("%d does not wait for %d as it does in %v", o.ID, next.ID, d)
		}
		if o.Priority < victim.Priority || o.Priority == victim.Priority && o.Born > victim.Born {
			c.t.Fatalf("%d should be the victim of %v before %d", o.ID, d, a.id)
		}
	}
}

// checkState compares the manager at rest with the model.
func (c *schedule) checkState() {
	for i, a := range c.actors {
		c.model[i] = c.model[i].at(a.Inherited())
		var holds claim
		for span, mode := range a.Held() {
			holds = holds.plus(claimOf(span, mode))
		}
		if holds != c.model[i].holds {
			c.t.Fatalf("%d holds %b, want %b", a.id, holds, c.model[i].holds)
		}
	}
	blockedBy := make(map[uint64][]uint64)
	for _, w := range c.Waits() {
		blockedBy[w.Owner.ID] = slices.Sorted(slices.Values(w.BlockedBy))
	}
	owed := make([]int, len(c.model))
	for _, o := range c.model {
		want, reached := c.model.blockers(o), c.model.reachable(o)
		switch {
		case o.waiting() && len(want) == 0:
			c.t.Fatalf("%d is left waiting for nobody", o.ID)
		case !slices.Equal(blockedBy[o.ID], want):
			c.t.Fatalf("%d waits for %v, want %v", o.ID, blockedBy[o.ID], want)
		case slices.Contains(reached, o.ID):
			c.t.Fatalf("%d is left in a cycle", o.ID)
		}
		for _, id := range reached {
			owed[id-1] = max(owed[id-1], o.Priority)
		}
	}
	for i, o := range c.model {
		least := max(o.Priority, owed[i])
		most := least
		if c.ageing { // only then can one be overtaken by those it inherited from
			most = max(least, c.model.ceiling())
		}
		if o.level < least || o.level > most {
			c.t.Fatalf("%d is at level %d, want %d to %d", o.ID, o.level, least, most)
		}
	}
}

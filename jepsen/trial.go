package main

import (
	"cmp"
	"context"
	"errors"
	"io"
	"math/rand/v2"
	"sync"
	"time"

	"github.com/txkv/txkv/jepsen/internal/client"
	"github.com/txkv/txkv/jepsen/internal/history"
	"github.com/txkv/txkv/jepsen/internal/node"
)

const (
	// commitsPerFault must pass after each fault, so that on a slow machine
	// there is still something for the next to break.
	commitsPerFault = 200
	// overtime is how far past its length a trial may go to meet every fault and form.
	overtime         = time.Minute
	progressInterval = 2 * time.Second
)

// A workload makes operations and judges their history.
type workload interface {
	Prepare(*client.Client) error
	// Step is called by every client at once, over and over.
	Step(*client.Client)
	// Audit reads what is left of the operations, after a last kill.
	Audit(*client.Client, []*history.Op)
	Check([]*history.Op) history.Findings
}

// A trial is one workload against one data directory.
type trial struct {
	name     string
	workload workload
	seed     uint64
	clients  int
	length   time.Duration
	progress io.Writer

	node *node.Node
	log  *history.Log
}

// run returns an error only if the trial could not start. Whatever stops it
// later goes into the findings, beside what the history shows up to then.
func (t *trial) run(ctx context.Context, program, dir string) (f history.Findings, err error) {
	if t.node, err = node.Start(ctx, program, dir); err != nil {
		return f, err
	}
	t.log = history.NewLog()
	stopped := t.drive(ctx)
	crashed := t.node.Close()
	if ctx.Err() != nil {
		return f, context.Cause(ctx)
	}

	ops := t.log.Ops()
	f = t.workload.Check(ops)
	f.ReportUnexpected(ops)
	f.Doubts = append(f.Doubts, t.log.Tally().Gaps()...)
	if crashed != nil {
		f.Report("server down", crashed.Error())
	} else if stopped != nil {
		f.Doubts = append(f.Doubts, "the run stopped early: "+stopped.Error())
	}
	return f, nil
}

func (t *trial) drive(ctx context.Context) error {
	auditor := client.New(0, t.seed, t.node, t.log)
	defer auditor.Close()
	if err := t.workload.Prepare(auditor); err != nil {
		return err
	}
	auditor.Close()

	running, stop := context.WithCancel(ctx)
	defer stop()
	var group sync.WaitGroup
	failures := make([]error, t.clients)
	for i := range t.clients {
		group.Go(func() {
			defer stop()
			c := client.New(i+1, t.seed, t.node, t.log)
			defer c.Close()
			for running.Err() == nil && c.Err() == nil {
				t.workload.Step(c)
			}
			failures[i] = c.Err()
		})
	}
	group.Go(func() { t.showProgress(running) })
	err := t.injectFaults(running)
	stop()
	group.Wait()
	if err := cmp.Or(append(failures, err)...); err != nil {
		return err
	}

	// The audit must read from the disk, and no operation of unknown outcome may
	// still be on its way to committing.
	if err := t.restart(ctx); err != nil {
		return err
	}
	t.workload.Audit(auditor, t.log.Ops())
	return auditor.Err()
}

func (t *trial) restart(ctx context.Context) error {
	defer t.log.AddFault(history.Kill, t.log.Now())
	return t.node.Restart(ctx)
}

func (t *trial) pause(ctx context.Context, d time.Duration) error {
	defer t.log.AddFault(history.Pause, t.log.Now())
	return t.node.Pause(ctx, d)
}

// injectFaults kills and pauses the server until the time is up. The clients cut
// their own connections.
func (t *trial) injectFaults(ctx context.Context) error {
	random := rand.New(rand.NewPCG(t.seed, 0))
	gap := min(t.length/4, time.Second)
	around := func(d time.Duration) time.Duration { return time.Duration((0.5 + random.Float64()) * float64(d)) }
	for n := 0; ; n++ {
		if err := t.letClientsWork(ctx, min(t.log.Now()+around(gap), t.length)); err != nil {
			return err
		}
		if now := t.log.Now(); now >= t.length && len(t.log.Tally().Gaps()) == 0 || now >= t.length+overtime {
			return nil
		}
		var err error
		// Kills find more, so they are two in three.
		if n%3 == 1 {
			err = t.pause(ctx, around(gap/3))
		} else {
			err = t.restart(ctx)
		}
		if err != nil {
			return err
		}
	}
}

func (t *trial) letClientsWork(ctx context.Context, until time.Duration) error {
	enough := t.log.Tally().Outcomes[history.OK] + commitsPerFault
	tick := time.NewTicker(5 * time.Millisecond)
	defer tick.Stop()
	for t.log.Now() < until || t.log.Tally().Outcomes[history.OK] < enough {
		if t.log.Now() > until+overtime {
			return errors.New("the clients could no longer commit")
		}
		select {
		case <-tick.C:
		case <-ctx.Done():
			return ctx.Err()
		}
	}
	return nil
}

func (t *trial) showProgress(ctx context.Context) {
	tick := time.NewTicker(progressInterval)
	defer tick.Stop()
	for {
		select {
		case <-tick.C:
			say(t.progress, "%s, %.0f s of %.0f: %s", t.name, t.log.Now().Seconds(), t.length.Seconds(), t.log.Tally())
		case <-ctx.Done():
			return
		}
	}
}

package main

import (
	"context"
	"errors"
	"fmt"
	"syscall"
	"time"
)

// bank is the shape of a load on a server.
type bank struct {
	accounts, clients, depth int
	lengths                  int // how many times the usual length it runs
}

func (r *rig) scaled(accounts int) int { return max(accounts/r.scale, hot) }

func checkSum(sum int64, accounts int) error {
	if want := int64(accounts) * opening; sum != want {
		return fmt.Errorf("the accounts add up to %d, not %d", sum, want)
	}
	return nil
}

// open creates the accounts, and returns the clients.
func (b *bank) open(s *server) ([]*client, error) {
	const batch = 1000
	b.accounts = s.scaled(b.accounts)
	all, err := s.connect(b.clients)
	for first := 0; first < b.accounts && err == nil; first += batch {
		n := min(batch, b.accounts-first)
		c := all[0].command(2*n, "MSET")
		for i := range n {
			c.account(first + i).number(opening)
		}
		err = c.exchange()
	}
	return all, err
}

// audit reads every account back, the same way on either server.
func (b *bank) audit(c *client) error {
	const batch = 1000
	var sum int64
	for first := 0; first < b.accounts; first += batch {
		n := min(batch, b.accounts-first)
		c.command(n, "MGET")
		for i := range n {
			c.account(first + i)
		}
		if err := c.exchange(); err != nil {
			return err
		}
		for _, balance := range c.numbers {
			sum += balance
		}
	}
	return checkSum(sum, b.accounts)
}

func (b *bank) drive(s *server, all []*client, step func(*client) error) (figures, error) {
	l := load{workers: len(all), length: time.Duration(b.lengths) * s.length, perStep: b.depth}
	return l.run(s.ctx, func(worker int) error { return step(all[worker]) })
}

func (b *bank) driveTransfers(s *server, all []*client, scripted bool) (figures, error) {
	words, err := transferWords(all[0], scripted)
	if err != nil {
		return nil, err
	}
	return b.drive(s, all, func(c *client) error {
		for range b.depth {
			from, to, amount := pick(b.accounts)
			c.command(3, words...).account(from).account(to).number(amount)
		}
		return c.exchange()
	})
}

// audited opens the accounts, runs the load and checks the sum.
func (b *bank) audited(s *server, run func([]*client) (figures, error)) (figures, error) {
	all, err := b.open(s)
	if err != nil {
		return nil, err
	}
	f, err := run(all)
	if err != nil {
		return nil, err
	}
	return f, b.audit(s.clients[0])
}

func (b bank) transfers(s *server) (figures, error) {
	return b.audited(s, func(all []*client) (figures, error) { return b.driveTransfers(s, all, s.redis) })
}

func (b bank) scriptedTransfers(s *server) (figures, error) {
	return b.audited(s, func(all []*client) (figures, error) { return b.driveTransfers(s, all, true) })
}

func (b bank) updates(s *server) (figures, error) {
	return b.audited(s, func(all []*client) (figures, error) {
		return b.drive(s, all, func(c *client) error {
			from, to, amount := pick(b.accounts)
			return s.update(c, from, to, amount)
		})
	})
}

// inserts keeps the indexes growing.
func (b bank) inserts(s *server) (figures, error) {
	return b.audited(s, func(all []*client) (figures, error) {
		return b.drive(s, all, func(c *client) error {
			for range b.depth {
				n, _, amount := pick(1 << 40)
				c.command(2, "SET").account(b.accounts + n).number(amount)
			}
			return c.exchange()
		})
	})
}

// totals runs transfers alone, and then beside a client that totals without pause.
func (b bank) totals(s *server) (figures, error) {
	return b.audited(s, func(all []*client) (figures, error) {
		alone, err := b.driveTransfers(s, all, s.redis)
		if err != nil {
			return nil, err
		}
		auditor, err := s.connect(1)
		if err != nil {
			return nil, err
		}
		ctx, stop := context.WithCancel(s.ctx)
		var perSecond float64
		totalled := make(chan error)
		go func() {
			var err error
			for n, start := 1, time.Now(); err == nil && (n == 1 || ctx.Err() == nil); n++ {
				var sum int64
				if sum, err = s.total(auditor[0]); err == nil {
					err = checkSum(sum, b.accounts)
				}
				perSecond = float64(n) / time.Since(start).Seconds()
			}
			totalled <- err
		}()
		beside, err := b.driveTransfers(s, all, s.redis)
		stop()
		err = errors.Join(err, <-totalled)
		return figures{totalRate: perSecond, rate: beside[rate], rateKept: 100 * beside[rate] / alone[rate]}, err
	})
}

// footprint times one restart after a kill, and then takes the median of those
// after a clean stop.
func (b bank) footprint(s *server) (figures, error) {
	return b.audited(s, func(all []*client) (figures, error) {
		idle, err := s.idleMiB()
		if err != nil {
			return nil, err
		}
		f, err := b.driveTransfers(s, all, s.redis)
		if err != nil {
			return nil, err
		}
		f[idleResident] = idle
		if f[resident], err = s.residentMiB(); err != nil {
			return nil, err
		}
		var times []float64
		for signal := syscall.SIGKILL; len(times) <= s.rounds; signal = syscall.SIGTERM {
			ms, err := s.restart(signal)
			if err != nil {
				return nil, err
			}
			times = append(times, ms)
		}
		f[crashRestart], f[restart] = times[0], median(times[1:])
		_, err = s.connect(1)
		return f, err
	})
}

package pubsub

import (
	"sync"
	"sync/atomic"
)

// maxQueuedBytes is how much may wait for the disk before publishers do too.
const maxQueuedBytes = 64 << 20

// posting is a message whose transaction has committed.
type posting struct {
	channel, text string
	owed          uint64
}

func (p *posting) bytes() int { return entryBytes + len(p.channel) + len(p.text) }

// queue holds postings until they are durable. Its own goroutine delivers them,
// so it does not matter what their publisher does next.
type queue struct {
	waitDurable func(seq uint64) error
	deliver     func(channel, text string)

	mu             sync.Mutex
	progress       sync.Cond
	waiting        []posting
	bytes          int
	added, settled uint64 // the goroutine runs while these differ
}

func (q *queue) init(waitDurable func(uint64) error, deliver func(channel, text string)) {
	q.waitDurable, q.deliver, q.progress.L = waitDurable, deliver, &q.mu
}

// add returns how many postings there have been, this one included.
func (q *queue) add(p posting) uint64 {
	q.mu.Lock()
	defer q.mu.Unlock()
	if q.added == q.settled {
		go q.run()
	}
	q.waiting = append(q.waiting, p)
	q.bytes += p.bytes()
	q.added++
	return q.added
}

func (q *queue) run() {
	q.mu.Lock()
	defer q.mu.Unlock()
	for q.settled < q.added {
		batch, bytes := q.waiting, q.bytes
		q.waiting = nil
		q.mu.Unlock()
		for _, p := range batch {
			// The publisher hears of a failure from its own wait for the same commit.
			if q.waitDurable(p.owed) == nil {
				q.deliver(p.channel, p.text)
			}
		}
		q.mu.Lock()
		q.bytes -= bytes
		q.settled += uint64(len(batch))
		q.progress.Broadcast()
	}
}

func (q *queue) waitUntil(reached func() bool) {
	q.mu.Lock()
	defer q.mu.Unlock()
	for !reached() {
		q.progress.Wait()
	}
}

// Publisher is one client's way to the broker.
type Publisher struct {
	broker *Broker
	last   atomic.Uint64 // its latest posting's place in the queue
}

// NewPublisher returns a publisher, which needs no closing.
func (b *Broker) NewPublisher() *Publisher { return &Publisher{broker: b} }

// Prepare waits for room in the queue, and returns how many subscriptions match
// a channel now.
func (p *Publisher) Prepare(channel string) (matches int) {
	q := &p.broker.queue
	q.waitUntil(func() bool { return q.bytes <= maxQueuedBytes })
	p.broker.eachAudience(channel, func(_ Kind, _ string, a audience) { matches += len(a) })
	return matches
}

// Post has a message delivered once commit owed is durable. It never waits.
func (p *Publisher) Post(channel, text string, owed uint64) {
	p.last.Store(p.broker.queue.add(posting{channel, text, owed}))
}

// Settle waits until all that p has posted is in mailboxes, or discarded.
func (p *Publisher) Settle() {
	if last, q := p.last.Load(), &p.broker.queue; last != 0 {
		q.waitUntil(func() bool { return q.settled >= last })
		p.last.CompareAndSwap(last, 0)
	}
}

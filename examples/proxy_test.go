package examples_test

import (
	"bytes"
	"math/rand/v2"
	"net"
	"sync"
	"sync/atomic"
	"testing"
)

// cut is what the proxy does to a request.
type cut int

const (
	cutBefore cut = iota // The server never gets it.
	cutDuring            // The server gets it, and the connection closes at once.
	cutAfter             // The server answers it, and the reply is lost.
	noCut
)

// Each kind of cut hits one request in so many. A COMMIT is hit most, since only
// there is the outcome in doubt.
const (
	requestOdds = 200
	commitOdds  = 15
)

// proxy passes connections on to a server, and cuts them at random.
type proxy struct {
	address string
	commits [noCut + 1]atomic.Int64 // how many met each fate
}

func startProxy(t *testing.T, serverAddress string) *proxy {
	l, err := net.Listen("tcp", "127.0.0.1:0")
	must(t, err)
	p := &proxy{address: l.Addr().String()}
	var wg sync.WaitGroup
	wg.Go(func() {
		for {
			client, err := l.Accept()
			if err != nil {
				return
			}
			server, err := net.Dial("tcp", serverAddress)
			if err != nil {
				t.Error(err, client.Close())
				continue
			}
			wg.Go(func() { p.relay(client, server) })
		}
	})
	t.Cleanup(func() {
		must(t, l.Close())
		wg.Wait()
	})
	return p
}

func (p *proxy) relay(client, server net.Conn) {
	var loseReply atomic.Bool
	var wg sync.WaitGroup
	wg.Go(func() {
		forward(server, client, func([]byte) cut {
			if loseReply.Load() {
				return cutBefore
			}
			return noCut
		})
	})
	forward(client, server, func(request []byte) cut {
		c := p.choose(request)
		if c == cutAfter {
			loseReply.Store(true)
		}
		return c
	})
	wg.Wait()
}

func (p *proxy) choose(request []byte) cut {
	if !bytes.HasSuffix(request, []byte("\r\nCOMMIT\r\n")) {
		return min(cut(rand.N(requestOdds)), noCut)
	}
	c := min(cut(rand.N(commitOdds)), noCut)
	p.commits[c].Add(1)
	return c
}

// forward copies one direction until it is cut or either side closes, and then closes both.
func forward(from, to net.Conn, choose func(data []byte) cut) {
	// The other direction may have closed them first.
	defer func() { _, _ = from.Close(), to.Close() }()
	buffer := make([]byte, 4096)
	for {
		n, err := from.Read(buffer)
		if err != nil {
			return
		}
		c := choose(buffer[:n])
		if c == cutBefore {
			return
		}
		if _, err := to.Write(buffer[:n]); err != nil || c == cutDuring {
			return
		}
	}
}

// Package node runs a txkv server as a child process, on loopback.
package node

import (
	"context"
	"errors"
	"fmt"
	"net"
	"os"
	"os/exec"
	"strconv"
	"strings"
	"sync"
	"sync/atomic"
	"time"
)

const (
	startTimeout = time.Minute
	// Another program may take a free port before the server does.
	portAttempts = 5
)

// A Node is a data directory and the process that serves it. Any goroutine may
// call Dial and Kills, and one at a time the rest.
type Node struct {
	program, dir string
	kills        atomic.Int64

	// mu is held while the server is down, so that no client dials a port that
	// may by then be another program's.
	mu      sync.RWMutex
	process *process
}

type process struct {
	cmd     *exec.Cmd
	address string
	output  *output
	exited  chan struct{}
	killed  bool
}

// Start runs program on dir, and returns once it serves.
func Start(ctx context.Context, program, dir string) (*Node, error) {
	n := &Node{program: program, dir: dir}
	if err := n.startLocked(ctx); err != nil {
		return nil, err
	}
	return n, nil
}

func (n *Node) startLocked(ctx context.Context) (err error) {
	for range portAttempts {
		if err = n.launchLocked(ctx); err == nil || !strings.Contains(err.Error(), "choose another --port") {
			break
		}
	}
	return err
}

func (n *Node) launchLocked(ctx context.Context) error {
	l, err := net.ListenTCP("tcp", &net.TCPAddr{IP: net.IPv4(127, 0, 0, 1)})
	if err != nil {
		return err
	}
	address := l.Addr().(*net.TCPAddr)
	if err := l.Close(); err != nil {
		return err
	}
	p := &process{
		cmd:     exec.Command(n.program, "--bind", address.IP.String(), "--port", strconv.Itoa(address.Port), "--dir", n.dir),
		address: address.String(),
		output:  &output{ready: make(chan struct{})},
		exited:  make(chan struct{}),
	}
	p.cmd.Stderr, p.cmd.SysProcAttr = p.output, childAttributes()
	if err := p.cmd.Start(); err != nil {
		return fmt.Errorf("starting the server: %w", err)
	}
	n.process = p
	go func() {
		defer close(p.exited)
		_ = p.cmd.Wait() // ProcessState says how it ended
	}()
	select {
	case <-p.output.ready:
		return nil
	case <-p.exited:
		return p.check()
	case <-ctx.Done():
		return errors.Join(ctx.Err(), p.kill())
	case <-time.After(startTimeout):
		return errors.Join(fmt.Errorf("the server was not ready after %v:\n%s", startTimeout, p.output), p.kill())
	}
}

// check returns an error if the process has ended.
func (p *process) check() error {
	select {
	case <-p.exited:
		return p.died()
	default:
		return nil
	}
}

func (p *process) died() error {
	return fmt.Errorf("the server ended unasked (%v):\n%s", p.cmd.ProcessState, p.output)
}

// kill returns an error if something else ended the process first.
func (p *process) kill() error {
	if p.killed {
		return nil
	}
	err := p.cmd.Process.Kill()
	if err != nil && !errors.Is(err, os.ErrProcessDone) {
		return err
	}
	<-p.exited
	if err != nil || p.cmd.ProcessState.Exited() {
		return p.died()
	}
	p.killed = true
	return nil
}

// Dial connects to the server, waiting if it is being restarted.
func (n *Node) Dial() (net.Conn, error) {
	n.mu.RLock()
	defer n.mu.RUnlock()
	if err := n.process.check(); err != nil {
		return nil, err
	}
	return net.DialTimeout("tcp", n.process.address, startTimeout)
}

// Kills counts the kills, each from before it breaks any connection.
func (n *Node) Kills() int64 { return n.kills.Load() }

// Restart kills the server with SIGKILL, and starts another on its directory.
func (n *Node) Restart(ctx context.Context) error {
	n.mu.Lock()
	defer n.mu.Unlock()
	n.kills.Add(1)
	if err := n.process.kill(); err != nil {
		return err
	}
	return n.startLocked(ctx)
}

// Pause freezes the server for a time, or until ctx ends.
func (n *Node) Pause(ctx context.Context, d time.Duration) error {
	if err := freeze(n.process.cmd.Process); err != nil {
		return fmt.Errorf("pausing the server: %w", err)
	}
	select {
	case <-time.After(d):
	case <-ctx.Done():
	}
	return thaw(n.process.cmd.Process)
}

// Close kills the server. It returns an error if that had already ended.
func (n *Node) Close() error {
	n.mu.Lock()
	defer n.mu.Unlock()
	n.kills.Add(1)
	return n.process.kill()
}

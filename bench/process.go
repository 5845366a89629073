package main

import (
	"bytes"
	"errors"
	"fmt"
	"net"
	"os"
	"os/exec"
	"regexp"
	"strconv"
	"syscall"
	"time"
)

const startPatience = 5 * time.Minute

// process is a server that the benchmark has started.
type process struct {
	cmd    *exec.Cmd
	output bytes.Buffer
	ended  chan struct{}
	err    error
}

func freePort() (string, error) {
	l, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		return "", err
	}
	_, port, err := net.SplitHostPort(l.Addr().String())
	return port, errors.Join(err, l.Close())
}

func installed(program string) error {
	if _, err := exec.LookPath(program); err != nil {
		return fmt.Errorf("%s %w", program, errAbsent)
	}
	return nil
}

// launch starts cmd, and returns as soon as ready succeeds.
func launch(cmd *exec.Cmd, ready func() error) (*process, error) {
	p := &process{cmd: cmd, ended: make(chan struct{})}
	cmd.Stdout, cmd.Stderr = &p.output, &p.output
	if err := cmd.Start(); err != nil {
		return nil, err
	}
	go func() {
		p.err = cmd.Wait()
		close(p.ended)
	}()
	for deadline := time.Now().Add(startPatience); ; {
		err := ready()
		if err == nil {
			return p, nil
		}
		if time.Now().After(deadline) {
			return nil, errors.Join(err, p.stop(syscall.SIGKILL))
		}
		select {
		case <-p.ended:
			return nil, fmt.Errorf("%s ended: %w\n%s", cmd.Path, errors.Join(p.err, err), &p.output)
		case <-time.After(2 * time.Millisecond):
		}
	}
}

func (p *process) stop(signal syscall.Signal) error {
	if err := p.cmd.Process.Signal(signal); err != nil && !errors.Is(err, os.ErrProcessDone) {
		return err
	}
	if <-p.ended; p.err != nil && signal != syscall.SIGKILL {
		return fmt.Errorf("%s: %w\n%s", p.cmd.Path, p.err, &p.output)
	}
	return nil
}

var residentLine = regexp.MustCompile(`VmRSS:\s*(\d+) kB`)

func (p *process) residentMiB() (float64, error) {
	status, err := os.ReadFile(fmt.Sprintf("/proc/%d/status", p.cmd.Process.Pid))
	if err != nil {
		return 0, err
	}
	found := residentLine.FindSubmatch(status)
	if found == nil {
		return 0, errors.New("the process has no resident size")
	}
	kib, err := strconv.ParseFloat(string(found[1]), 64)
	return kib / 1024, err
}

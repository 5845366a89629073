// Package libm has the functions of C's math library that Lua needs.
package libm

import "math"

// Exp is C's exp.
func Exp(x float64) float64 { return math.Exp(x) }

// Log is C's log.
func Log(x float64) float64 { return math.Log(x) }

// Log10 is C's log10.
func Log10(x float64) float64 { return math.Log10(x) }

// Sin is C's sin.
func Sin(x float64) float64 { return math.Sin(x) }

// Cos is C's cos.
func Cos(x float64) float64 { return math.Cos(x) }

// Tan is C's tan.
func Tan(x float64) float64 { return math.Tan(x) }

// Asin is C's asin.
func Asin(x float64) float64 { return math.Asin(x) }

// Acos is C's acos.
func Acos(x float64) float64 { return math.Acos(x) }

// Atan is C's atan.
func Atan(x float64) float64 { return math.Atan(x) }

// Sinh is C's sinh.
func Sinh(x float64) float64 { return math.Sinh(x) }

// Cosh is C's cosh.
func Cosh(x float64) float64 { return math.Cosh(x) }

// Tanh is C's tanh.
func Tanh(x float64) float64 { return math.Tanh(x) }

// Pow is C's pow.
func Pow(x, y float64) float64 { return math.Pow(x, y) }

// Atan2 is C's atan2.
func Atan2(y, x float64) float64 { return math.Atan2(y, x) }

// Fmod is C's fmod.
func Fmod(x, y float64) float64 { return math.Mod(x, y) }

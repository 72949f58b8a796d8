package description

// Typed is what package sde knows of a model, beyond the public fields of its mckean.System.
type Typed struct {
	// Source is the *sde.Model, and Model what was compiled from it.
	Source any
	Model  *Model
	// Identity says all that the model's samples depend on.
	Identity string
	// Err is why the model cannot be used. Nothing else is then set.
	Err error
}

// Link leads from a mckean.System, which embeds it, to its Typed. It has no exported
// field or method, and so adds nothing to the API. It is zero for a model in Go.
type Link struct {
	// A store's key digests all the data that a System leads to, but no closure's. So it
	// takes in the identity, and not the compiler's graphs.
	identity string
	typed    func() *Typed
}

func (l *Link) embedded() *Link { return l }

// Linked is a *mckean.System.
type Linked interface{ embedded() *Link }

// Attach sets a System's link.
func Attach(system Linked, t *Typed) {
	*system.embedded() = Link{t.Identity, func() *Typed { return t }}
}

// TypedOf follows a System's link. It returns nil for a model in Go.
func TypedOf(system Linked) *Typed {
	if link := system.embedded(); link.typed != nil {
		return link.typed()
	}
	return nil
}

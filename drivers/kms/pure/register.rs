// SPDX-License-Identifier: GPL-2.0

//! Byte-wide registers, and a shadow that keeps unchanged ones off the bus.

/// A register with typed fields. [`registers!`](crate::registers) implements it.
pub trait Register: Copy + From<u8> + Into<u8> {
    /// The register's address.
    const ADDRESS: u8;

    /// Returns the write that stores this value.
    fn write(self) -> Write {
        Write {
            address: Self::ADDRESS,
            value: self.into(),
        }
    }
}

/// One step of a register program.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Write {
    /// The register.
    pub address: u8,
    /// Its new contents.
    pub value: u8,
}

/// A register's name and fields, for a dump.
pub struct Layout {
    /// The register's address.
    pub address: u8,
    /// Its contents after a reset.
    pub default: u8,
    /// The register's name, then `high:low:name` for each field, with spaces between.
    ///
    /// One string is a fraction of the size of a table of them.
    pub text: &'static str,
}

impl Layout {
    /// Returns the register's name.
    pub fn name(&self) -> &'static [u8] {
        self.words().next().unwrap_or_default()
    }

    /// Returns the name and the contents of each field in `value`.
    pub fn fields(&self, value: u8) -> impl Iterator<Item = (&'static [u8], u8)> {
        self.words().filter_map(move |word| match word {
            [high @ b'0'..=b'7', b':', low @ b'0'..=b'7', b':', name @ ..] => {
                Some((name, (value & (u8::MAX >> (b'7' - high))) >> (low - b'0')))
            }
            _ => None,
        })
    }

    fn words(&self) -> impl Iterator<Item = &'static [u8]> {
        self.text.as_bytes().split(|&byte| byte == b' ')
    }
}

/// Declares registers as [`kernel::bitfield!`] types that know their address.
///
/// `DEFAULT` is the value after `=`. Build on it, and reserved bits keep their documented state.
/// `LAYOUTS` lists all the registers of the invocation.
///
/// # Examples
///
/// ```ignore
/// kms::registers! {
///     /// Power management.
///     Pm @ 0x49 = 0x01 {
///         3:1 dacpd;
///         0:0 fpd => bool;
///     }
/// }
///
/// assert_eq!(Pm::DEFAULT.with_fpd(false).write(), Write { address: 0x49, value: 0 });
/// ```
#[macro_export]
macro_rules! registers {
    ($(
        $(#[doc = $doc:expr])*
        $name:ident @ $address:literal = $default:literal { $(
            $(#[doc = $field_doc:expr])*
            $high:literal : $low:literal $field:ident $(=> $into:ty)?;
        )* }
    )*) => {
        $(
            ::kernel::bitfield! {
                $(#[doc = $doc])*
                pub(crate) struct $name(u8) { $(
                    $(#[doc = $field_doc])*
                    $high:$low $field $(=> $into)?;
                )* }
            }

            impl $name {
                #[allow(dead_code)]
                pub(crate) const DEFAULT: Self = Self::from_raw($default);
            }

            impl $crate::pure::register::Register for $name {
                const ADDRESS: u8 = $address;
            }
        )*

        #[allow(dead_code)]
        pub(crate) const LAYOUTS: &[$crate::pure::register::Layout] = &[$(
            $crate::pure::register::Layout {
                address: $address,
                default: $default,
                text: concat!(stringify!($name) $(, " ", $high, ":", $low, ":", stringify!($field))*),
            },
        )*];
    };
}

/// What is known to be in the chip's registers at addresses below `N`.
#[derive(Clone)]
pub struct Shadow<const N: usize>([Option<u8>; N]);

impl<const N: usize> Default for Shadow<N> {
    fn default() -> Self {
        Self([None; N])
    }
}

impl<const N: usize> Shadow<N> {
    /// Forgets everything, so that the next program is written in full.
    pub fn forget(&mut self) {
        self.0.fill(None);
    }

    /// Notes that the chip has been found to hold `writes`.
    pub fn assume(&mut self, writes: &[Write]) {
        for write in writes {
            if let Some(known) = self.0.get_mut(usize::from(write.address)) {
                *known = Some(write.value);
            }
        }
    }

    /// Returns the contents of `R`, if they are known.
    pub fn get<R: Register>(&self) -> Option<R> {
        self.0.get(usize::from(R::ADDRESS)).copied()?.map(R::from)
    }

    /// Returns whether `write` is known to change nothing.
    pub fn holds(&self, write: Write) -> bool {
        self.0.get(usize::from(write.address)) == Some(&Some(write.value))
    }

    /// Returns the registers of `layouts` that a reset would change, with their present contents.
    pub fn witnesses<'a>(&'a self, layouts: &'a [Layout]) -> impl Iterator<Item = Write> + 'a {
        layouts.iter().filter_map(|layout| {
            let address = layout.address;
            let value = self.0.get(usize::from(address)).copied()??;
            (value != layout.default).then_some(Write { address, value })
        })
    }

    /// Hands `write` to `send`, unless it changes nothing.
    ///
    /// A failed write may or may not have reached the chip, so it leaves the register unknown.
    pub fn update<E>(
        &mut self,
        write: Write,
        send: impl FnOnce(Write) -> Result<(), E>,
    ) -> Result<(), E> {
        if self.holds(write) {
            return Ok(());
        }
        let result = send(write);
        if let Some(known) = self.0.get_mut(usize::from(write.address)) {
            *known = result.is_ok().then_some(write.value);
        }
        result
    }
}

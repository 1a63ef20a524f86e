//! The value that lies a fraction of the way from one to another.

use glam::{DMat3, DQuat};

use crate::data::Color;
use crate::diagnostic::{Error, Result};
use crate::property::types::percent;
use crate::property::{Map, Property, PropertyType, SyntaxForm, Value, map};
use crate::space::Plane;

/// The value at the fraction `t` of the way from `from` to `to`.
/// Numbers are rounded to multiples of `unit`, if there is one, and counts to whole numbers.
pub(super) fn blend(
    from: &Value,
    to: &Value,
    t: f64,
    kind: PropertyType,
    unit: Option<f64>,
) -> Result<Value> {
    let number = |a: f64, b: f64| {
        let exact = a * (1.0 - t) + b * t;
        let unit = unit.or(matches!(kind.core(), PropertyType::Count).then_some(1.0));
        without_noise(
            unit.map_or(exact, |unit| (exact / unit).round() * unit),
            a.abs().max(b.abs()),
        )
    };
    let is_plane = kind.form() == Some(SyntaxForm::Plane);
    Ok(match (from, to, percent(from)?.zip(percent(to)?)) {
        _ if from == to => from.clone(),
        (Value::Number(a), Value::Number(b), _) => number(*a, *b).into(),
        (.., Some((a, b))) => format!("{}%", number(a, b)).into(),
        (Value::List(a), Value::List(b), _) if a.len() == b.len() => {
            let items = a.iter().zip(b).map(|(a, b)| blend(a, b, t, kind.item(), unit));
            Value::List(items.collect::<Result<_>>()?)
        }
        _ if is_plane && !differ_only_in_angles(from, to) => turned(from, to, t)?,
        (Value::Map(a), Value::Map(b), _) if a.keys().eq(b.keys()) => {
            let entry = |((key, a), b): ((&String, &Value), &Value)| {
                Ok((key.clone(), blend(a, b, t, kind.entry(key), unit)?))
            };
            Value::Map(a.iter().zip(b.values()).map(entry).collect::<Result<_>>()?)
        }
        _ => match (kind.core(), Color::read(from), Color::read(to)) {
            (PropertyType::Color | PropertyType::UNKNOWN, Ok(a), Ok(b)) => mixed(a, b, t),
            _ => {
                return Err(Error::new(format!("there are no values between {from} and {to}"))
                    .with_hint(
                        "give both ends in one form, or a list with a value for each frame",
                    ));
            }
        },
    })
}

/// A number without the last digits that arithmetic on numbers of some size leaves.
fn without_noise(number: f64, size: f64) -> f64 {
    if number.abs() < size * 1e-12 {
        return 0.0;
    }
    format!("{number:.11e}").parse().unwrap_or(number)
}

/// The colour between two others. A fade from or to nothing keeps the other end's hue, rather than
/// passing through black.
fn mixed(a: Color, b: Color, t: f64) -> Value {
    let hue = |end: Color, other: Color| if end.alpha == 0 { other.rgb } else { end.rgb };
    let color = Color { rgb: hue(a, b), ..a }.mix(Color { rgb: hue(b, a), ..b }, t);
    format!("#{:08x}", u32::from_be_bytes(color.channels())).into()
}

/// Whether two planes are maps with the same `normal` and `up`, so that their angles can be blended.
fn differ_only_in_angles(from: &Value, to: &Value) -> bool {
    matches!((from, to), (Value::Map(a), Value::Map(b))
        if a.keys().eq(b.keys()) && ["normal", "up"].iter().all(|key| a.get(*key) == b.get(*key)))
}

/// A plane that turns rigidly, by the shortest way, so that the picture never jumps or mirrors.
fn turned(from: &Value, to: &Value, t: f64) -> Result<Value> {
    let first = Plane::read(from)?;
    let mut last = Plane::read(to)?;
    let side = |plane: &Plane| plane.u.cross(plane.v).dot(plane.normal).signum();
    // Normals that were spelt out are kept to, even if the last is then seen from behind.
    if matches!((from, to), (Value::Map(_), Value::Map(_))) && side(&first) != side(&last) {
        last.u = -last.u;
    }
    let rotation = |plane: &Plane| {
        DQuat::from_mat3(&DMat3::from_cols(plane.u, plane.v, plane.u.cross(plane.v)))
    };
    let DMat3 { x_axis: u, y_axis: v, z_axis: facing } =
        DMat3::from_quat(rotation(&first).slerp(rotation(&last), t).normalize());
    let normal = facing * side(if t < 0.5 { &first } else { &last });
    let spell = |direction: glam::DVec3| direction.to_array().map(|n| without_noise(n, 1.0));
    // Written plainly, a plane is seen from the side that has the subject's right on the right.
    let plane: Map = match Plane::oblique(normal, Some(v)) {
        Some(plain) if plain.u.dot(u) > 0.0 => map! { normal: spell(normal), up: spell(v) },
        _ if Plane::oblique(-normal, Some(v)).is_some_and(|back| back.u.dot(u) < 0.0) => {
            map! { normal: spell(-normal), up: spell(v), spin: 180 }
        }
        _ => map! { normal: spell(-normal), up: spell(v) },
    };
    Ok(Value::Map(plane))
}

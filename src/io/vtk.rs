//! The solution as a binary legacy VTK file.

use std::path::Path;

use ndarray::ArrayView2;

use super::mesh::Mesh;
use super::write_atomically;
use crate::{Error, Result, Solution};

/// VTK's numbers for a line, a quadrilateral and a hexahedron.
const BOX_TYPES: [i32; 3] = [3, 9, 12];
/// And for a line, a triangle and a tetrahedron.
const SIMPLEX_TYPES: [i32; 3] = [3, 5, 10];

impl Solution {
    /// Writes the solution on a mesh of its domain, for ParaView, VisIt or meshio: a legacy VTK
    /// file with one field for each component. Needs the feature `io`.
    ///
    /// # Errors
    /// If there are more than three dimensions, the domain is too thin for the grid, u is not
    /// finite at a point of the mesh, or the file cannot be written.
    pub fn save_vtk(&self, path: impl AsRef<Path>) -> Result<()> {
        let dim = self.domain().dim();
        if dim > BOX_TYPES.len() {
            return Err(Error::Limit { what: "dimensions for a VTK file", limit: 3 });
        }
        let Mesh { points, boxes, simplices, .. } = Mesh::new(self.domain())?;
        let count = points.len() / dim;
        let rows = ArrayView2::from_shape((count, dim), &points).expect("one row a point");
        let values = self.evaluate(rows)?;

        let mut file =
            b"# vtk DataFile Version 4.2\ndeep-ritz\nBINARY\nDATASET UNSTRUCTURED_GRID\n".to_vec();
        let padded = points.chunks(dim).flat_map(|x| x.iter().copied().chain([0.0; 2]).take(3));
        section(&mut file, &format!("POINTS {count} double"), padded.map(f64::to_be_bytes));
        let boxes = boxes.chunks(1 << dim).map(|cell| (BOX_TYPES[dim - 1], cell));
        let simplices = simplices.chunks(dim + 1).map(|cell| (SIMPLEX_TYPES[dim - 1], cell));
        let cells: Vec<_> = boxes.chain(simplices).collect();
        let list = |&(_, cell): &(i32, &'_ [usize])| [&[cell.len()], cell].concat();
        let lists: Vec<_> = cells.iter().flat_map(list).collect();
        let heading = format!("CELLS {} {}", cells.len(), lists.len());
        section(&mut file, &heading, lists.iter().map(|&n| (n as i32).to_be_bytes()));
        let types = cells.iter().map(|cell| cell.0.to_be_bytes());
        section(&mut file, &format!("CELL_TYPES {}", cells.len()), types);
        file.extend(format!("POINT_DATA {count}\n").bytes());
        for (k, (name, u)) in self.names().iter().zip(values.columns()).enumerate() {
            // VTK reads `%` as the start of an escape.
            let name = name.replace(|c: char| c.is_whitespace() || c == '%', "_");
            // By default it loads only the first block of scalars, but every array of a field.
            let heading = match k {
                0 => format!("SCALARS {name} double 1\nLOOKUP_TABLE default"),
                1 => format!("FIELD unknowns {}\n{name} 1 {count} double", values.ncols() - 1),
                _ => format!("{name} 1 {count} double"),
            };
            section(&mut file, &heading, u.iter().map(|u| u.to_be_bytes()));
        }
        write_atomically(path, file)
    }
}

fn section<const N: usize>(file: &mut Vec<u8>, heading: &str, data: impl Iterator<Item = [u8; N]>) {
    file.extend(heading.bytes().chain([b'\n']).chain(data.flatten()).chain([b'\n']));
}

//! The solution as a binary legacy VTK file.

use std::path::Path;

use ndarray::ArrayView2;

use super::mesh::Mesh;
use super::write_atomically;
use crate::{Error, Result, Solution};

/// VTK's numbers for a line, a quadrilateral and a hexahedron.
const CELL_TYPES: [i32; 3] = [3, 9, 12];

impl Solution {
    /// Writes the solution on a mesh of its domain, for ParaView, VisIt or meshio: a legacy VTK
    /// file with one field for each component. Needs the feature `io`.
    ///
    /// # Errors
    /// If there are more than three dimensions, the domain is too thin for the grid, u is not
    /// finite at a point of the mesh, or the file cannot be written.
    pub fn save_vtk(&self, path: impl AsRef<Path>) -> Result<()> {
        let dim = self.domain().dim();
        if dim > CELL_TYPES.len() {
            return Err(Error::Limit { what: "dimensions for a VTK file", limit: 3 });
        }
        let Mesh { points, cells } = Mesh::new(self.domain());
        if cells.is_empty() {
            return Err(Error::Domain("it is too thin for the grid of a VTK file".into()));
        }
        let (count, corners, cell_count) = (points.len() / dim, 1 << dim, cells.len() >> dim);
        let rows = ArrayView2::from_shape((count, dim), &points).expect("one row a point");
        let values = self.evaluate(rows)?;

        let mut file =
            b"# vtk DataFile Version 4.2\ndeep-ritz\nBINARY\nDATASET UNSTRUCTURED_GRID\n".to_vec();
        let padded = points.chunks(dim).flat_map(|x| x.iter().copied().chain([0.0; 2]).take(3));
        section(&mut file, &format!("POINTS {count} double"), padded.map(f64::to_be_bytes));
        let lists = cells.chunks(corners).flat_map(|cell| std::iter::once(&corners).chain(cell));
        let heading = format!("CELLS {cell_count} {}", cell_count + cells.len());
        section(&mut file, &heading, lists.map(|&n| (n as i32).to_be_bytes()));
        let types = std::iter::repeat_n(CELL_TYPES[dim - 1].to_be_bytes(), cell_count);
        section(&mut file, &format!("CELL_TYPES {cell_count}"), types);
        file.extend(format!("POINT_DATA {count}\n").bytes());
        for (name, u) in self.names().iter().zip(values.columns()) {
            let name = name.replace(char::is_whitespace, "_");
            let heading = format!("SCALARS {name} double 1\nLOOKUP_TABLE default");
            section(&mut file, &heading, u.iter().map(|u| u.to_be_bytes()));
        }
        write_atomically(path, file)
    }
}

fn section<const N: usize>(file: &mut Vec<u8>, heading: &str, data: impl Iterator<Item = [u8; N]>) {
    file.extend(heading.bytes().chain([b'\n']).chain(data.flatten()).chain([b'\n']));
}

//! Scans from other projects, as they are. The counts are those of NumPy and tifffile.

use std::path::PathBuf;

use voxel_scans::{Options, Scan, Selection};

use crate::notes;

#[test]
#[ignore = "needs public scans in $STOKES_DARCY_DATA/scans"]
fn public_scans_are_read() {
    let data =
        PathBuf::from(std::env::var_os("STOKES_DARCY_DATA").expect("STOKES_DARCY_DATA is set"));
    let pores = |scan: &Scan, pore| {
        scan.classify(&[pore])
            .unwrap()
            .into_iter()
            .map(usize::from)
            .sum::<usize>()
    };

    let options = Options::default().shape(&[100, 100, 10]);
    let fibres = Scan::open(data.join("scans/fibers_100x100x10.raw"), &options).unwrap();
    assert_eq!(pores(&fibres, Selection::Labels(vec![0.0])), 46_429);

    let felt = Scan::open(data.join("scans/100_fiberform.tif"), &Options::default()).unwrap();
    assert_eq!(felt.shape(), [100; 3]);
    assert_eq!(pores(&felt, Selection::Below(90.0)), 832_860);
    assert_eq!(
        felt.read(|grey| grey).unwrap()[1 + 100 * (2 + 100 * 3)],
        52.0
    );
    // Its voxels are of 1.3 µm, but its tags say 100 to the inch.
    assert_eq!(felt.voxel_size(), None);
    assert!(notes(&felt).contains("100 dpi"));
}

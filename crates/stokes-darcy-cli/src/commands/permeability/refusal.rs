//! Why a scan has no permeability.

use std::path::{Path, PathBuf};

use voxel_scans::Values;

use crate::failure::Failure;
use crate::memory::Shortage;

#[derive(Debug, thiserror::Error)]
pub(super) enum Refusal {
    #[error(transparent)]
    Scan(#[from] voxel_scans::Error),

    #[error("{0}; raw voxels take --shape NX,NY,NZ and --dtype")]
    RawShape(voxel_scans::Error),

    #[error(transparent)]
    Sample(#[from] stokes_darcy::permeability::Error),

    #[error("it is a list of numbers, not a picture or a volume")]
    OneDimensional,

    #[error(
        "say which voxels are pore, with --pore LABEL, --pore-below GREY or --pore-above GREY; \
         it holds {0}"
    )]
    PoresNotChosen(Values),

    #[error("the choice of pores takes {0} voxel; it holds {1}")]
    OneKind(&'static str, Values),

    #[error("it states no voxel size{0}; give the size in metres, as in --voxel-size 2.5e-6")]
    NoVoxelSize(String),

    #[error(
        "{cells} cells need {shortage}; take a part with --crop{}, or overrule this with --max-memory",
        if *is_refined { ", use a lower --refine" } else { "" }
    )]
    TooLarge {
        cells: usize,
        is_refined: bool,
        shortage: Shortage,
    },
}

#[derive(Debug, thiserror::Error)]
#[error("{}: {refusal}", image.display())]
struct Located {
    image: PathBuf,
    refusal: Refusal,
}

impl Refusal {
    pub(super) fn of(self, image: &Path) -> Failure {
        let (image, refusal) = (image.to_owned(), self);
        Failure::Command(Box::new(Located { image, refusal }))
    }
}

//! The manual's links.

use std::path::PathBuf;

use regex::Regex;

use crate::support::shipped;

fn anchor(heading: &str) -> String {
    let kept = heading.chars().filter(|&c| c.is_alphanumeric() || " -_".contains(c));
    kept.collect::<String>().to_lowercase().replace(' ', "-")
}

#[test]
fn every_link_leads_to_a_file_and_a_heading() {
    let link = Regex::new(r"\]\(([^)#:]*)(?:#([^)]*))?\)").unwrap();
    let mut pages = vec![PathBuf::from(shipped("README.md"))];
    for folder in ["docs", "docs/methods", "docs/validation", "docs/reference"] {
        pages.extend(std::fs::read_dir(shipped(folder)).unwrap().map(|entry| entry.unwrap().path()));
    }
    pages.retain(|page| page.extension().is_some_and(|extension| extension == "md"));
    assert!(pages.len() > 30);
    for page in pages {
        for found in link.captures_iter(&std::fs::read_to_string(&page).unwrap()) {
            let target =
                if found[1].is_empty() { page.clone() } else { page.parent().unwrap().join(&found[1]) };
            assert!(target.exists(), "{page:?} has {}", &found[0]);
            if let Some(wanted) = found.get(2) {
                let text = std::fs::read_to_string(&target).unwrap();
                let mut headings = text.lines().filter_map(|line| line.strip_prefix('#')?.split_once(' '));
                assert!(
                    headings.any(|(_, heading)| anchor(heading) == wanted.as_str()),
                    "{page:?} has {}",
                    &found[0]
                );
            }
        }
    }
}

//! Finds the systems whose shared crews have a product form, so that they need no joint chain.

use super::Evaluator;
use crate::kernel::error::Result;
use crate::kernel::model::{Block, System};
use crate::kernel::product_form::{CrewedMember, ProductForm};

impl Evaluator<'_> {
    /// What `ask` finds, if this is the long run of a plain sum of components that share only crews.
    pub(super) fn by_product_form<T>(
        &self,
        block: &Block,
        ask: impl FnOnce(&ProductForm) -> Result<Option<T>>,
    ) -> Result<Option<T>> {
        let is_closed = |it: &&System| it.members.iter().all(|group| !group.block.summary.shares);
        let system = block.as_system().filter(|it| !it.reacts_to_demand()).filter(is_closed);
        let (Some(system), None) = (system, self.at) else { return Ok(None) };
        let Some(crews) = system.crews else { return Ok(None) };
        let mut members = Vec::new();
        self.members(system, 1, &mut |member| {
            let crewed = member.block.as_component().map(|own| {
                CrewedMember::new(own, member.admission, member.copies, self.job.context)
            });
            members.push(crewed.transpose()?.flatten());
            Ok(())
        })?;
        let members: Option<Vec<_>> = members.into_iter().collect();
        let form = members.and_then(|members| ProductForm::new(members, crews, system.at_least));
        form.map_or(Ok(None), |form| ask(&form))
    }
}
